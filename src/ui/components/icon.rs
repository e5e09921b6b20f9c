//! Line icons on a 24-unit grid.

use leptos::prelude::*;

#[derive(Clone, Copy)]
pub enum Symbol {
    Alert,
    Back,
    Book,
    Chart,
    Check,
    Chevron,
    Clock,
    Code,
    Down,
    Exchange,
    Gift,
    Home,
    Inbox,
    Minus,
    People,
    Person,
    Plus,
    Receipt,
    Search,
    Shield,
    Sliders,
    Upload,
}

impl Symbol {
    fn path(self) -> &'static str {
        match self {
            Self::Alert => "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18M12 8v5M12 16v.2",
            Self::Back => "M9 5 4 10l5 5M4 10h11a5 5 0 0 1 0 10h-3",
            Self::Book => "M5 3h14v18H5zM9 8h6M9 12h6M9 16h3",
            Self::Chart => "M4 4v16h16M9 16v-4M13.5 16V7M18 16v-6",
            Self::Check => "m5 13 4.5 4.5L19 7",
            Self::Chevron => "m9 6 6 6-6 6",
            Self::Clock => "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18M12 7v5l3 2",
            Self::Code => "m8 7-5 5 5 5M16 7l5 5-5 5",
            Self::Down => "m6 9 6 6 6-6",
            Self::Exchange => "M4 8h16l-4-4M20 16H4l4 4",
            Self::Gift => "M3 8h18v4H3zM5 12v8h14v-8M12 8v12M12 8C6 8 7 1 12 8c5-7 6 0 0 0",
            Self::Home => "M4 4h7v9H4zM15 4h5v5h-5zM15 13h5v7h-5zM4 17h7v3H4z",
            Self::Inbox => "M3 13 6 5h12l3 8v6H3zM3 13h5l2 3h4l2-3h5",
            Self::Minus => "M6 12h12",
            Self::People => {
                "M9 5a3.5 3.5 0 1 0 0 7 3.5 3.5 0 0 0 0-7M2 20a7 5 0 0 1 14 0M16 5a3.5 3.5 0 0 1 0 7M19 15.5q3 1.5 3 4.5"
            }
            Self::Person => "M12 4a4 4 0 1 0 0 8 4 4 0 0 0 0-8M4 21a8 6 0 0 1 16 0",
            Self::Plus => "M6 12h12M12 6v12",
            Self::Receipt => "M6 3h12v18l-3-2-3 2-3-2-3 2zM10 8h4M10 12h4",
            Self::Search => "M11 4a7 7 0 1 0 0 14 7 7 0 0 0 0-14M16 16l4.5 4.5",
            Self::Shield => "M12 3 5 6v6q0 6 7 9 7-3 7-9V6zM9 12l2 2 4-4",
            Self::Sliders => "M4 7h9M19 7h1M16 4v6M4 17h1M11 17h9M8 14v6",
            Self::Upload => "M12 15V4M7 9l5-5 5 5M4 15v5h16v-5",
        }
    }
}

#[component]
pub fn Icon(symbol: Symbol) -> impl IntoView {
    view! { <svg class="icon" viewBox="0 0 24 24" aria-hidden="true"><path d=symbol.path() /></svg> }
}
