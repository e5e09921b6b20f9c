//! Charts, drawn as SVG on the server. Widths are percentages, so they fit any card without scaling their text.

use leptos::prelude::*;

use super::{Html, Tone, amount, grouped, quantity, text};
use crate::domain::{Amount, Unit};

/// How many colours the stylesheet has for series.
pub const SERIES: usize = 6;
const PLOT_HEIGHT: f64 = 132.0;
const TOP_MARGIN: f64 = 8.0;
const MOST_LABELS: usize = 12;

fn percent(fraction: f64) -> String {
    format!("{:.2}%", fraction * 100.0)
}

fn rectangle(series: usize, x: f64, width: f64, y: f64, height: f64, tip: String) -> Html {
    let class = format!("series-{}", series % SERIES);
    let (y, height) = (format!("{y:.1}"), format!("{height:.1}"));
    let tip = leptos::svg::title().child(tip);
    view! { <rect class=class x=percent(x) width=percent(width) y=y height=height rx="2">{tip}</rect> }.into_any()
}

fn caption(class: Option<&'static str>, x: String, y: f64, anchor: &'static str, words: String) -> Html {
    view! { <text class=class x=x y=format!("{y:.1}") text-anchor=anchor>{words}</text> }.into_any()
}

fn drawing(class: &'static str, height: f64, description: String, shapes: Vec<Html>) -> Html {
    view! { <svg class=class height=height.to_string() role="img" aria-label=description>{shapes}</svg> }.into_any()
}

fn legend(class: &'static str, entries: Vec<Vec<Html>>) -> Html {
    let entry = |(index, parts): (usize, Vec<Html>)| {
        view! { <li class=format!("series-{}", index % SERIES)>{parts}</li> }.into_any()
    };
    view! { <ul class=class>{Vec::from_iter(entries.into_iter().enumerate().map(entry))}</ul> }.into_any()
}

/// One bar divided among named parts, with a legend that gives their amounts.
pub fn share_bar(unit: &Unit, parts: &[(String, Amount)]) -> Html {
    let whole = parts.iter().map(|(_, value)| value.at_least_zero()).sum::<Amount>().approximate();
    let mut x = 0.0;
    let mut shapes = Vec::new();
    for (series, (name, value)) in parts.iter().enumerate().filter(|(_, (_, value))| value.is_positive()) {
        let width = value.approximate() / whole;
        shapes.push(rectangle(series, x, width, 0.0, 28.0, format!("{name}: {}", quantity(unit, *value))));
        x += width;
    }
    let bar = (!shapes.is_empty()).then(|| drawing("shares", 28.0, "The shares listed below".to_owned(), shapes));
    let entries = Vec::from_iter(parts.iter().map(|(name, value)| vec![text(name), amount(unit, *value)]));
    view! { <figure class="chart">{bar} {legend("legend listed", entries)}</figure> }.into_any()
}

/// The least of 1, 2 or 5 times a power of ten that is `value` or more.
fn round_up(value: f64) -> f64 {
    let power = 10_f64.powf(value.log10().floor());
    [1.0, 2.0, 5.0].into_iter().map(|step| step * power).find(|step| *step >= value).unwrap_or(10.0 * power)
}

/// 2500 as "2.5k".
fn abbreviated(value: f64) -> String {
    let scales = [(1e12, "tn"), (1e9, "bn"), (1e6, "m"), (1e3, "k")];
    let (scale, suffix) = scales.into_iter().find(|(scale, _)| value >= *scale).unwrap_or((1.0, ""));
    format!("{}{suffix}", grouped((value / scale * 1000.0).round() / 1000.0))
}

/// A cluster of bars for each label, with one value for each of `series`. Values are not negative.
pub fn bar_chart(unit: &Unit, series: &[&str], clusters: &[(String, Vec<Amount>)]) -> Html {
    let most = clusters.iter().flat_map(|(_, values)| values).max().copied().unwrap_or_default().approximate();
    let step = round_up(if most > 0.0 { most / 4.0 } else { 1.0 });
    let lines = (most / step).ceil().max(1.0);
    let height_of = |value: f64| value / (step * lines) * PLOT_HEIGHT;
    let base = TOP_MARGIN + PLOT_HEIGHT;

    let mut shapes = Vec::new();
    for value in (0..=lines as u32).map(|line| step * f64::from(line)) {
        let y = (base - height_of(value)).round() + 0.5;
        shapes.push(view! { <line x1="0" x2="100%" y1=y.to_string() y2=y.to_string() /> }.into_any());
        shapes.push(caption(None, "-8".to_owned(), y + 3.5, "end", abbreviated(value)));
    }
    let slot = 1.0 / clusters.len() as f64;
    let width = (slot * 0.72 / series.len() as f64).min(0.1);
    let every = clusters.len().div_ceil(MOST_LABELS).max(1);
    let mut description = Vec::new();
    for (place, (label, values)) in clusters.iter().enumerate() {
        let middle = slot * (place as f64 + 0.5);
        for (index, (name, value)) in
            series.iter().zip(values).enumerate().filter(|(_, (_, value))| value.is_positive())
        {
            let tip = format!("{name}, {label}: {}", quantity(unit, *value));
            let x = middle + width * (index as f64 - series.len() as f64 / 2.0);
            let height = height_of(value.approximate()).max(2.0);
            shapes.push(rectangle(index, x, width * 0.92, base - height, height, tip.clone()));
            description.push(tip);
        }
        if place % every == 0 {
            let crowded = (clusters.len() > MOST_LABELS / 2 && (place / every) % 2 == 1).then_some("crowded");
            shapes.push(caption(crowded, percent(middle), base + 18.0, "middle", label.clone()));
        }
    }
    let description = if description.is_empty() { "Nothing to show".to_owned() } else { description.join("; ") };
    let key = (series.len() > 1).then(|| legend("legend", Vec::from_iter(series.iter().map(|name| vec![text(name)]))));
    let plot = drawing("bars", base + 22.0, description, shapes);
    view! { <figure class="chart"><div class="plot">{plot}</div> {key}</figure> }.into_any()
}

/// How far `part` goes towards `whole`. The words beside it give the figures.
pub fn meter(tone: Tone, part: Amount, whole: Amount) -> Html {
    let fraction = if whole.is_positive() { (part.approximate() / whole.approximate()).clamp(0.0, 1.0) } else { 1.0 };
    view! {
        <svg class=format!("meter {tone}") aria-hidden="true"><rect width=percent(fraction) height="100%" rx="3" /></svg>
    }
    .into_any()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_axis_has_round_steps_with_short_labels() {
        for (value, label) in [(0.3, "0.5"), (1.0, "1"), (130.0, "200"), (640.0, "1k"), (4_200_000.0, "5m")] {
            assert_eq!(abbreviated(round_up(value)), label);
        }
    }
}
