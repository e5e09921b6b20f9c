//! Charts, drawn as SVG on the server. Widths are percentages, so they fit any card without scaling their text.

use leptos::prelude::*;

use super::{Quantity, Tone};
use crate::{
    domain::{Amount, Unit},
    ui::wording::{grouped, quantity},
};

/// How many colours the stylesheet has for series.
pub const SERIES_COLOURS: usize = 6;
const SHARE_BAR_HEIGHT: f64 = 28.0;
const PLOT_HEIGHT: f64 = 132.0;
const TOP_MARGIN: f64 = 8.0;
/// How far below the top of a bar chart its bars stand.
const BASELINE: f64 = TOP_MARGIN + PLOT_HEIGHT;
const MOST_LABELS: usize = 12;

fn percent(fraction: f64) -> String {
    format!("{:.2}%", fraction * 100.0)
}

fn series_class(series: usize) -> String {
    format!("series-{}", series % SERIES_COLOURS)
}

/// `x` and `width` are fractions of the chart's width. `y` and `height` are pixels.
#[component]
fn Bar(series: usize, x: f64, width: f64, y: f64, height: f64, tip: String) -> impl IntoView {
    view! {
        <rect
            class=series_class(series)
            x=percent(x)
            width=percent(width)
            y=format!("{y:.1}")
            height=format!("{height:.1}")
            rx="2"
        >
            {leptos::svg::title().child(tip)}
        </rect>
    }
}

#[component]
fn Caption(
    #[prop(optional_no_strip)] class: Option<&'static str>,
    #[prop(into)] x: String,
    y: f64,
    anchor: &'static str,
    words: String,
) -> impl IntoView {
    view! { <text class=class x=x y=format!("{y:.1}") text-anchor=anchor>{words}</text> }
}

/// A named part of a whole.
pub struct Portion {
    pub name: String,
    pub value: Amount,
}

/// One bar divided among the portions, with a legend that gives their amounts.
#[component]
pub fn ShareBar(unit: Unit, portions: Vec<Portion>) -> impl IntoView {
    let whole = portions.iter().map(|portion| portion.value.at_least_zero()).sum::<Amount>().approximate();
    let mut x = 0.0;
    let mut bars = Vec::new();
    let mut legend = Vec::new();
    for (series, Portion { name, value }) in portions.into_iter().enumerate() {
        if value.is_positive() {
            let width = value.approximate() / whole;
            let tip = format!("{name}: {}", quantity(&unit, value));
            bars.push(view! { <Bar series x width y=0.0 height=SHARE_BAR_HEIGHT tip /> });
            x += width;
        }
        legend.push(view! { <li class=series_class(series)>{name}<Quantity unit=unit.clone() value /></li> });
    }
    let drawing = (!bars.is_empty()).then(|| {
        view! {
            <svg class="shares" height=SHARE_BAR_HEIGHT.to_string() role="img" aria-label="The shares listed below">
                {bars}
            </svg>
        }
    });
    view! { <figure class="chart">{drawing}<ul class="legend listed">{legend}</ul></figure> }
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

/// The vertical axis of a bar chart, which rises from zero in about four round steps.
struct Axis {
    step: f64,
    steps: f64,
}

impl Axis {
    fn reaching(greatest: f64) -> Self {
        let step = round_up(if greatest > 0.0 { greatest / 4.0 } else { 1.0 });
        Self { step, steps: (greatest / step).ceil().max(1.0) }
    }

    fn height_of(&self, value: f64) -> f64 {
        value / (self.step * self.steps) * PLOT_HEIGHT
    }

    fn grid_lines(&self) -> Vec<AnyView> {
        let grid_line = |line: u32| {
            let value = self.step * f64::from(line);
            // Half a pixel puts the line on one row of pixels, where it stays sharp.
            let y = (BASELINE - self.height_of(value)).round() + 0.5;
            view! {
                <line x1="0" x2="100%" y1=y.to_string() y2=y.to_string() />
                <Caption x="-8" y=y + 3.5 anchor="end" words=abbreviated(value) />
            }
            .into_any()
        };
        (0..=self.steps as u32).map(grid_line).collect()
    }
}

/// The bars above one label, with a value for each series. No value is negative.
pub struct Cluster {
    pub label: String,
    pub values: Vec<Amount>,
}

#[component]
pub fn BarChart(unit: Unit, series_names: Vec<String>, clusters: Vec<Cluster>) -> impl IntoView {
    let greatest = clusters.iter().flat_map(|cluster| &cluster.values).max().copied().unwrap_or_default();
    let axis = Axis::reaching(greatest.approximate());
    let series_count = series_names.len() as f64;
    let cluster_width = 1.0 / clusters.len() as f64;
    let bar_pitch = (cluster_width * 0.72 / series_count).min(0.1);
    let clusters_per_label = clusters.len().div_ceil(MOST_LABELS).max(1);

    let mut shapes = axis.grid_lines();
    let mut tips = Vec::new();
    for (place, Cluster { label, values }) in clusters.iter().enumerate() {
        let middle = cluster_width * (place as f64 + 0.5);
        for (series, value) in values.iter().enumerate().filter(|(_, value)| value.is_positive()) {
            let tip = format!("{}, {label}: {}", series_names[series], quantity(&unit, *value));
            let x = middle + bar_pitch * (series as f64 - series_count / 2.0);
            let height = axis.height_of(value.approximate()).max(2.0);
            tips.push(tip.clone());
            shapes.push(view! { <Bar series x width=bar_pitch * 0.92 y=BASELINE - height height tip /> }.into_any());
        }
        if place % clusters_per_label == 0 {
            // A narrow screen leaves out every other label of a long chart.
            let is_crowded = clusters.len() > MOST_LABELS / 2 && (place / clusters_per_label) % 2 == 1;
            let class = is_crowded.then_some("crowded");
            let words = label.clone();
            shapes
                .push(view! { <Caption class x=percent(middle) y=BASELINE + 18.0 anchor="middle" words /> }.into_any());
        }
    }

    let description = if tips.is_empty() { "Nothing to show".to_owned() } else { tips.join("; ") };
    let legend = (series_names.len() > 1).then(|| {
        let names = series_names.into_iter().enumerate();
        let entries = names.map(|(series, name)| view! { <li class=series_class(series)>{name}</li> });
        view! { <ul class="legend">{entries.collect_view()}</ul> }
    });
    view! {
        <figure class="chart">
            <div class="plot">
                <svg class="bars" height=(BASELINE + 22.0).to_string() role="img" aria-label=description>{shapes}</svg>
            </div>
            {legend}
        </figure>
    }
}

/// How far `part` goes towards `whole`. The words beside it give the figures.
#[component]
pub fn Meter(tone: Tone, part: Amount, whole: Amount) -> impl IntoView {
    let fraction = if whole.is_positive() { (part.approximate() / whole.approximate()).clamp(0.0, 1.0) } else { 1.0 };
    view! {
        <svg class=format!("meter {tone}") aria-hidden="true">
            <rect width=percent(fraction) height="100%" rx="3" />
        </svg>
    }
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
