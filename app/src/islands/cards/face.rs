//! What a card shows of its device: the picture, the name and the status. It needs no session.

use leptos::{html, prelude::*};
use policy::card::{State, Status, Temperature};

use crate::{
    components::{Badge, Tone},
    erase::Erase,
    model::HomeCard,
    wording,
};

#[component]
pub(crate) fn Face(
    card: Memo<HomeCard>,
    /// The URL of its picture.
    picture: String,
    /// The picture is fetched again each time that this changes.
    beat: RwSignal<u32>,
) -> impl IntoView {
    let HomeCard { name, kind, .. } = card.get_untracked();
    let has_picture = Memo::new(move |_| card.read().has_picture);
    let alt = format!("What the camera of {name} sees");
    let picture =
        move || has_picture.get().then(|| camera(picture.clone(), alt.clone(), beat)).erase();
    let badge = move || {
        let (text, tone) = match card.read().status.as_ref() {
            Some(status) => words(status.state),
            None if card.read().is_reading => ("Checking…", Tone::Plain),
            None => return ().erase(),
        };
        view! { <Badge text tone /> }.erase()
    };
    let status = move || card.read().status.clone().map(details).erase();
    view! {
        {picture}
        <div class="device-head">
            <div><h2>{name}</h2><span class="hint">{wording::kind(&kind).to_string()}</span></div>
            {badge}
        </div>
        {status}
    }
    .erase()
}

const fn words(state: State) -> (&'static str, Tone) {
    match state {
        State::Offline => ("Offline", Tone::Bad),
        State::Online => ("Online", Tone::Plain),
        State::Idle => ("Idle", Tone::Plain),
        State::Printing => ("Printing", Tone::Good),
        State::Paused => ("Paused", Tone::Caution),
        State::Busy => ("Busy", Tone::Caution),
        State::Disconnected => ("Not connected", Tone::Caution),
        State::Error => ("Error", Tone::Bad),
    }
}

fn camera(url: String, alt: String, beat: RwSignal<u32>) -> AnyView {
    let image = NodeRef::<html::Img>::new();
    // A picture that is slow, or out of sight and so not loaded, is not asked for again.
    let has_ended = move || image.get_untracked().is_some_and(|image| image.complete());
    let source = Memo::new(move |last: Option<&String>| match (beat.get(), last) {
        (_, None) => url.clone(),
        (beat, Some(_)) if has_ended() => format!("{url}?n={beat}"),
        (_, Some(last)) => last.clone(),
    });
    view! {
        <div class="picture">
            <img node_ref=image loading="lazy" src=move || source.get() alt=alt />
        </div>
    }
    .erase()
}

fn details(status: Status) -> AnyView {
    let Status { state, message, file, progress, temperatures } = status;
    let usual = "It answers, but is not connected to its printer.";
    let message = message.or((state == State::Disconnected).then(|| usual.into()));
    let message = message.map(|text| view! { <p class="trouble">{text}</p> }.erase());
    let job = (file.is_some() || progress.is_some()).then(|| {
        let bar = progress.map(|done| {
            view! {
                <strong>{format!("{done}%")}</strong>
                <progress max="100" value=done.to_string() aria-label="Progress"></progress>
            }
            .erase()
        });
        view! { <div class="job"><bdi>{file.unwrap_or("Job".into())}</bdi>{bar}</div> }.erase()
    });
    let heat = (!temperatures.is_empty()).then(|| {
        let rows: Vec<_> = temperatures.into_iter().map(temperature).collect();
        view! { <dl class="temperatures">{rows}</dl> }.erase()
    });
    (message, job, heat).erase()
}

fn temperature(Temperature { name, actual, target }: Temperature) -> AnyView {
    let target = target.map_or(" °C".into(), |target| format!(" / {target} °C"));
    view! { <div><dt>{name}</dt><dd><strong>{actual.to_string()}</strong>{target}</dd></div> }
        .erase()
}
