//! A QR code.

use std::fmt::Write;

use leptos::prelude::*;
use qrcode::{Color, QrCode};

/// The blank border that scanners need, in modules.
const MARGIN: usize = 4;

/// Always black on white, since many scanners cannot read the reverse. Text that is too long for a
/// code gives nothing, and must be on the page too.
#[component]
pub(crate) fn Qr(text: String, #[prop(into)] label: String) -> impl IntoView {
    QrCode::new(text).ok().map(|code| {
        let side = code.width() + 2 * MARGIN;
        view! {
            <svg class="qr" viewBox=format!("0 0 {side} {side}") role="img" aria-label=label>
                <path d=outline(&code) />
            </svg>
        }
        .into_any()
    })
}

/// One rectangle for each run of dark modules.
fn outline(code: &QrCode) -> String {
    let mut path = String::new();
    for (y, row) in (MARGIN..).zip(code.to_colors().chunks(code.width())) {
        let mut x = MARGIN;
        for run in row.chunk_by(PartialEq::eq) {
            if run.first() == Some(&Color::Dark) {
                // Writing to a string cannot fail.
                let _ = write!(path, "M{x} {y}h{0}v1h-{0}z", run.len());
            }
            x += run.len();
        }
    }
    path
}
