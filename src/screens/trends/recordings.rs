//! Starting and stopping a recording, and the list of them.

use coilbench_record::{Ending, Summary, duration_text};
use leptos::{prelude::*, task::spawn_local};

use super::{
    export::ExportDialog,
    library::{Stored, use_library},
    session::{Activity, use_session},
    viewer::use_viewer,
};
use crate::{
    bus::use_bus,
    readings::use_readings,
    route::Route,
    widgets::{confirm::use_confirm, on_demand::on_demand},
};

#[component]
pub fn RecordButton() -> impl IntoView {
    let (session, bus) = (use_session(), use_bus());
    let is_idle = move || session.activity.get() == Activity::Idle;
    let hint = move || match (is_idle(), bus.is_connected()) {
        (true, true) => "Records every value that is read, and all traffic.",
        (true, false) => "Recording needs an open link.",
        (false, true) => "It goes on while another screen or tab is showing.",
        (false, false) => "No link is open, so nothing is coming in.",
    };
    view! {
        <span class="hint">{hint}</span>
        <button
            class:primary=is_idle
            disabled=move || is_idle() && !bus.is_connected()
            on:click=move |_| if is_idle() { session.start() } else { session.stop() }
        >
            {move || match session.activity.get() {
                Activity::Idle => "Start recording",
                Activity::Recording => "Stop recording",
                Activity::Saving => "Saving…",
            }}
        </button>
    }
}

/// Shows on every screen that a recording is running.
#[component]
pub fn RecordingBadge() -> impl IntoView {
    let session = use_session();
    let so_far = move || session.running.read().as_ref().map(length);
    view! {
        <a class="recording-badge" href=Route::Trends.href() hidden=move || session.running.read().is_none()>
            "Rec"<span>"ording "{so_far}</span>
        </a>
    }
}

/// Says what the chart shows, when that is not a real device's live values.
#[component]
pub fn OpenedNotice() -> impl IntoView {
    let (viewer, readings, bus) = (use_viewer(), use_readings(), use_bus());
    move || match &*viewer.opened.read() {
        Some(summary) => {
            let source = if summary.is_demo { "demo data" } else { &summary.source };
            let text =
                format!("Recording of {} ({}), from {source}.", start(summary), summary.zone);
            view! {
                <div class="notice row" class:demo=summary.is_demo>
                    <p class="grow">{text}</p>
                    <button on:click=move |_| viewer.open(None)>"Back to live"</button>
                </div>
            }
            .into_any()
        }
        None if readings.source.read().is_demo && !bus.is_demo() => {
            view! { <p class="notice demo">"These trends are demo data."</p> }.into_any()
        }
        None => ().into_any(),
    }
}

#[component]
pub fn Recordings() -> impl IntoView {
    let (library, session) = (use_library(), use_session());
    spawn_local(library.refresh());
    let exporting = RwSignal::new(None);
    let running_key = Memo::new(move |_| session.running.read().as_ref().map(Summary::key));
    let rows = move || {
        let (running, stored) = (running_key.get(), library.stored.read());
        let others = stored.iter().flatten().filter(|it| Some(&it.key) != running.as_ref());
        let own = running.clone().map(|key| {
            let summary = Signal::derive(move || session.running.get());
            view! { <Row key summary exporting /> }.into_any()
        });
        let other = |Stored { key, summary }: &Stored| match summary.clone() {
            Ok(summary) => {
                view! { <Row key=key.clone() summary=Signal::stored(Some(summary)) exporting /> }
                    .into_any()
            }
            Err(why) => view! {
                <li>
                    <p class="grow hint">{format!("A recording cannot be opened: {why}.")}</p>
                    <DeleteButton key=key.clone() />
                </li>
            }
            .into_any(),
        };
        own.into_iter().chain(others.map(other)).collect_view()
    };
    let hint = move || match &*library.stored.read() {
        Err(why) => format!("Recordings cannot be kept here: {why}."),
        Ok(stored) if stored.is_empty() && running_key.read().is_none() => {
            "None yet. A recording is saved in this browser as it runs, so it survives a reload."
                .into()
        }
        Ok(_) => {
            "They are kept in this browser only, which may clear them: export what matters.".into()
        }
    };
    let export_dialog = move |summary| {
        on_demand!(more, (summary: Summary, exporting: RwSignal<Option<Summary>>) => {
            view! { <ExportDialog summary on_close=move || exporting.set(None) /> }
        })
    };
    view! {
        <section class="card recordings" aria-labelledby="recordings">
            <h2 id="recordings">"Recordings"</h2>
            <ul>{rows}</ul>
            <p class="hint" class:bad=move || library.stored.read().is_err()>{hint}</p>
        </section>
        {move || exporting.get().map(export_dialog)}
    }
}

#[component]
fn Row(
    key: String,
    summary: Signal<Option<Summary>>,
    exporting: RwSignal<Option<Summary>>,
) -> impl IntoView {
    let (session, viewer) = (use_session(), use_viewer());
    let text = move |write: fn(&Summary) -> String| move || summary.read().as_ref().map(write);
    let (ending, is_demo) =
        summary.with_untracked(|it| it.as_ref().map(|it| (it.ending, it.is_demo))).unzip();
    let is_own = session.running.read_untracked().as_ref().is_some_and(|it| it.key() == key);
    let (state, is_running) = match ending.flatten() {
        Some(Ending::Stopped) => (None, false),
        None if is_own => (Some("recording"), true),
        None => (Some("recording in another tab"), true),
        Some(Ending::CutOff) => (Some("cut off"), false),
    };
    let open = move |_| {
        viewer.open(summary.get());
        window().scroll_to_with_x_and_y(0.0, 0.0);
    };
    view! {
        <li>
            <div class="grow">
                <div class="row">
                    <b class="mono">{text(start)}</b>
                    <span class:badge=is_demo == Some(true)>{text(|it| it.source.clone())}</span>
                    {state.map(|state| view! { <span class="badge state">{state}</span> })}
                </div>
                <p class="hint">{text(contents)}</p>
            </div>
            <button on:click=open>"Open"</button>
            <button on:click=move |_| exporting.set(summary.get())>"Export…"</button>
            <DeleteButton key disabled=is_running />
        </li>
    }
}

#[component]
fn DeleteButton(key: String, #[prop(optional)] disabled: bool) -> impl IntoView {
    let (library, viewer, confirm) = (use_library(), use_viewer(), use_confirm());
    let delete = move |_| {
        let key = key.clone();
        spawn_local(async move {
            let body = "Its values and traffic are removed from this browser for good.";
            if confirm.ask("Delete this recording?", body, "Delete").await {
                if viewer.opened.read_untracked().as_ref().is_some_and(|it| it.key() == key) {
                    viewer.open(None);
                }
                library.delete(&key).await;
            }
        });
    };
    view! { <button disabled=disabled on:click=delete>"Delete"</button> }
}

fn start(summary: &Summary) -> String {
    summary.zone.date_and_time(summary.start)
}

fn length(summary: &Summary) -> String {
    duration_text(summary.window().span() / 1000 * 1000)
}

fn contents(summary: &Summary) -> String {
    let (length, size) = (length(summary), size_text(summary.bytes));
    format!("{length} · {} values · {} frames · {size}", summary.values, summary.frames)
}

fn size_text(bytes: u64) -> String {
    match bytes {
        ..1_000_000 => format!("{} kB", bytes.div_ceil(1000)),
        _ => format!("{:.1} MB", bytes as f64 / 1e6),
    }
}
