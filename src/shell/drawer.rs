use leptos::prelude::*;

use super::workspace_file::WorkspaceFile;
use crate::{
    bus::{BusEvent, Status, use_bus},
    screens::trends::{HealthPanel, RecordingBadge},
    tick::use_tick,
    widgets::{on_demand::on_demand, traffic::TrafficPanel},
};

#[derive(Clone, Copy, PartialEq)]
enum Panel {
    Traffic,
    Health,
    Workspace,
}

/// The bar at the foot of every screen, and the panels that open from it.
#[component]
pub fn Drawer() -> impl IntoView {
    let open = RwSignal::new(None);
    let is_open = move |panel| Signal::derive(move || open.get() == Some(panel));
    let tab = move |panel, name: &'static str| {
        let is_open = is_open(panel);
        view! {
            <button
                aria-expanded=move || is_open.get().to_string()
                on:click=move |_| open.set((!is_open.get()).then_some(panel))
            >
                {name}
            </button>
        }
    };
    let hidden = move |panel| {
        let is_open = is_open(panel);
        move || !is_open.get()
    };
    view! {
        <aside class="drawer" aria-label="Traffic, health and workspace">
            <div class="drawer-bar">
                {tab(Panel::Traffic, "Traffic")}
                {tab(Panel::Health, "Health")}
                {tab(Panel::Workspace, "Workspace")}
                <RecordingBadge />
                <Tally />
            </div>
            <div class="drawer-panel" hidden=hidden(Panel::Traffic)>
                <TrafficPanel showing=is_open(Panel::Traffic) />
            </div>
            <div class="drawer-panel" hidden=hidden(Panel::Health)>
                <HealthPanel showing=is_open(Panel::Health) />
            </div>
            <div class="drawer-panel short" hidden=hidden(Panel::Workspace)>
                {move || (open.get() == Some(Panel::Workspace)).then(|| on_demand!(more, () => WorkspaceFile()))}
            </div>
        </aside>
    }
}

/// How the requests of this connection have ended.
#[component]
fn Tally() -> impl IntoView {
    let (bus, tick) = (use_bus(), use_tick());
    let counts = StoredValue::new([0_u64; 2]);
    bus.subscribe(move |event| {
        if let BusEvent::Attempt(attempt) = event {
            let failed = attempt.result.is_err() || attempt.exception.is_some();
            counts.write_value()[usize::from(failed)] += 1;
        }
    });
    Effect::new(move || {
        if bus.status() == Status::Connecting {
            counts.set_value([0; 2]);
        }
    });
    let shown = Memo::new(move |_| {
        tick.track();
        counts.get_value()
    });
    let text = move || {
        let [ok, failed] = shown.get();
        (ok + failed > 0).then(|| format!("{ok} ok, {failed} failed"))
    };
    view! { <span class="tally mono">{text}</span> }
}
