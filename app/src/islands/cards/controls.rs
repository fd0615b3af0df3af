//! A card's controls. Each is a form, which the browser sends by itself where there are no scripts.

use leptos::{ev, html, prelude::*};

use super::{Feed, labelled, message};
use crate::{
    components::{Control, Glyph, Hidden, Look},
    erase::Erase,
    model::{CardControl, HomeCard, Stage},
    session::verdict,
};

/// What the controls of one card share.
#[derive(Clone)]
#[cfg_attr(not(feature = "hydrate"), allow(dead_code, reason = "only the browser sends"))]
struct Panel {
    device: String,
    /// The device's name as it can stand in an `id`.
    id: String,
    /// The card's in the API.
    url: String,
    /// This page's.
    here: String,
    feed: Feed,
    stage: RwSignal<Option<Stage>>,
    /// It takes the focus when the button that had it goes.
    element: NodeRef<html::Div>,
}

#[component]
pub(super) fn Controls(
    card: Memo<HomeCard>,
    feed: Feed,
    id: String,
    url: String,
    here: String,
    stage: Option<Stage>,
) -> impl IntoView {
    // Without scripts, this brings the card back into view.
    let was_pressed = stage.is_some();
    let (device, stage, element) =
        (card.read_untracked().name.clone(), RwSignal::new(stage), NodeRef::new());
    let panel = Panel { device, id, url, here, feed, stage, element };
    let fitting = Memo::new(move |_| {
        card.read().controls.iter().filter(|control| control.fits).cloned().collect::<Vec<_>>()
    });
    let asked = move || match stage.get()? {
        Stage::Asking(name) => fitting.get().into_iter().find(|control| control.name == name),
        _ => None,
    };
    // A question about one print must not come back during the next.
    Effect::new(move || {
        if asked().is_none() && matches!(stage.get(), Some(Stage::Asking(_))) {
            stage.set(None);
        }
    });
    let offered =
        Memo::new(move |_| asked().map_or_else(|| (false, fitting.get()), |it| (true, vec![it])));
    let buttons = move || match offered.get() {
        (true, controls) => {
            controls.into_iter().map(|it| panel.question(it)).collect::<Vec<_>>().erase()
        }
        (false, controls) => panel.buttons(controls),
    };
    let outcome = move || match stage.get() {
        Some(Stage::Sending(_)) => {
            message("message", Glyph::Clock, "Waiting for the device…".into())
        }
        Some(Stage::Done(words)) => message("message", Glyph::Tick, words),
        Some(Stage::Failed(words)) => message("message refusal", Glyph::Warning, words),
        Some(Stage::Asking(_)) | None => ().erase(),
    };
    view! {
        <div class="panel" node_ref=element tabindex="-1" autofocus=was_pressed>
            {buttons}
            <div class="news" aria-live="polite">{outcome}</div>
        </div>
    }
    .erase()
}

impl Panel {
    fn buttons(&self, controls: Vec<CardControl>) -> AnyView {
        let verdicts: Vec<_> = (controls.iter())
            .map(|it| (it.label.clone(), verdict(it.needs.into(), Some(self.device.clone()))))
            .collect();
        // Each control has its own reason for a screen reader. The eye gets each reason once.
        let reasons = move || {
            let mut reasons: Vec<(String, String)> = Vec::new();
            for (label, verdict) in verdicts.iter().map(|(label, it)| (label, it.get())) {
                match reasons.iter_mut().find(|(_, reason)| *reason == verdict.reason) {
                    _ if !verdict.is_denied() => {}
                    Some((labels, _)) => *labels = format!("{labels}, {label}"),
                    None => reasons.push((label.clone(), verdict.reason)),
                }
            }
            let line = |(labels, reason): (String, String)| {
                view! { <p class="hint"><strong>{labels + ": "}</strong>{reason}</p> }.erase()
            };
            reasons.into_iter().map(line).collect::<Vec<_>>().erase()
        };
        let forms: Vec<_> = controls.into_iter().map(|it| self.form(it, false)).collect();
        view! { <div class="buttons">{forms}</div>{reasons} }.erase()
    }

    fn question(&self, control: CardControl) -> AnyView {
        let (panel, question) = (self.clone(), control.confirm.clone().unwrap_or_default());
        let go_back = move |event: ev::MouseEvent| {
            event.prevent_default();
            panel.go_to(None);
        };
        view! {
            <div class="question">
                <p role="alert">{question}</p>
                <div class="buttons">
                    <div class="control button">
                        <a href=self.here.clone() on:click=go_back>"No, go back"</a>
                    </div>
                    {self.form(control, true)}
                </div>
            </div>
        }
        .erase()
    }

    fn form(&self, control: CardControl, is_confirmed: bool) -> AnyView {
        let CardControl { name, label, needs, confirm, .. } = control;
        let (panel, control) = (self.clone(), name.clone());
        let submit = move |event: ev::SubmitEvent| {
            event.prevent_default();
            match confirm.is_some() && !is_confirmed {
                true => panel.go_to(Some(Stage::Asking(control.clone()))),
                false => panel.send(&control),
            }
        };
        let (id, device) = (format!("{name}:{}", self.id), self.device.clone());
        let (look, label) = match is_confirmed {
            true => (Look::Danger, labelled(format!("Yes, {}", lowered(&label)), &device)),
            false => (Look::Plain, labelled(label, &device)),
        };
        view! {
            <form method="post" action=self.here.clone() on:submit=submit>
                <Hidden name="device" value=self.device.clone() />
                <Hidden name="control" value=name />
                <Hidden name="confirmed" value=if is_confirmed { "yes" } else { "" } />
                <Control id need=needs device look>{label}</Control>
            </form>
        }
        .erase()
    }

    fn go_to(&self, stage: Option<Stage>) {
        self.stage.set(stage);
        if let Some(element) = self.element.get_untracked() {
            // It fails only for an element that has left the page.
            let _ = element.focus();
        }
    }

    /// A second tap does not send it twice. Another control need not wait for it.
    fn send(&self, control: &str) {
        let sending = Some(Stage::Sending(control.into()));
        if self.stage.get_untracked() != sending {
            self.go_to(sending);
            #[cfg(feature = "hydrate")]
            crate::browser::cards::press(
                self.feed,
                format!("{}/controls/{control}", self.url),
                self.stage,
            );
        }
    }
}

/// "Cancel print" as it follows a comma. "LED off" stays.
fn lowered(label: &str) -> String {
    match label.split_at_checked(1) {
        Some((first, rest)) if rest.starts_with(|c: char| c.is_ascii_lowercase()) => {
            first.to_ascii_lowercase() + rest
        }
        _ => label.into(),
    }
}
