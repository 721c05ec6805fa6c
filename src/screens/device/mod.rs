//! The Device screen: panels generated from maps.

mod actions;
mod add;
mod band;
mod cell;
mod dialogs;
mod editor;
mod header;
mod live;
mod model;
mod panel;
mod points;
mod setup;
mod snapshots;
mod writing;

use add::AddDialog;
use coilbench_device::workspace::DeviceEntry;
use leptos::{prelude::*, task::spawn_local};
use model::Selection;
pub use model::{provide, use_devices};
use panel::DevicePanel;

use crate::{bus::use_bus, maps::use_maps, route::Route, widgets::on_demand::on_demand};

#[component]
pub fn DeviceScreen() -> impl IntoView {
    let devices = use_devices();
    let is_adding = RwSignal::new(false);
    let showing = Memo::new(move |_| devices.showing());
    let is_empty = Memo::new(move |_| devices.entries().is_empty());
    let panel = |id| {
        on_demand!(device_panel, (id: u32) => {
            use_devices().device(id).map(|device| view! { <DevicePanel device /> })
        })
    };
    let add_dialog = move || on_demand!(more, (is_adding: RwSignal<bool>) => view! { <AddDialog is_open=is_adding /> });
    view! {
        <h1 class="sr-only">"Device"</h1>
        {move || match is_empty.get() {
            true => view! { <NoDevices is_adding /> }.into_any(),
            false => view! { <Tabs showing is_adding /> }.into_any(),
        }}
        <Unmapped />
        <For each=move || showing.get() key=|id| *id children=panel />
        {move || is_adding.get().then(add_dialog)}
    }
}

#[component]
fn Tabs(showing: Memo<Vec<u32>>, is_adding: RwSignal<bool>) -> impl IntoView {
    let devices = use_devices();
    let is_all = move || devices.selection.get() == Selection::All;
    let tab = move |id: u32| {
        let device = StoredValue::new_local(devices.device(id)?);
        let select = move |_| devices.select(&device.read_value().entry.read());
        Some(view! {
            <button aria-pressed=move || (!is_all() && showing.read().contains(&id)).to_string() on:click=select>
                <span class="name">{move || device.read_value().name()}</span>
                <span class="unit">{move || format!("unit {}", device.read_value().entry.read().unit)}</span>
            </button>
        })
    };
    let ids = move || Vec::from_iter(devices.live.read().iter().map(|device| device.id));
    view! {
        <div class="device-tabs row" role="group" aria-label="Devices">
            <For each=ids key=|id| *id children=tab />
            <button
                hidden=move || { ids().len() < 2 }
                aria-pressed=move || is_all().to_string()
                on:click=move |_| devices.selection.set(Selection::All)
            >
                "All"
            </button>
            <button class="add" on:click=move |_| is_adding.set(true)>"Add device"</button>
        </div>
    }
}

#[component]
fn NoDevices(is_adding: RwSignal<bool>) -> impl IntoView {
    let bus = use_bus();
    view! {
        <section class="empty">
            <h2>"No device yet"</h2>
            <p>"Pick a device, and see its relays, inputs and settings by name. For one that is not listed, import its register list on the Maps screen."</p>
            <div class="row">
                <button class="primary" on:click=move |_| is_adding.set(true)>"Add device"</button>
                <a class="button" href=Route::Scan.href()>"Search the bus"</a>
                <button hidden=move || bus.is_connected() on:click=move |_| spawn_local(async move { _ = bus.connect_demo().await })>
                    "Try the demo"
                </button>
            </div>
        </section>
    }
}

/// A device whose map is gone stays in the workspace, since the map may come back.
#[component]
fn Unmapped() -> impl IntoView {
    let (devices, maps) = (use_devices(), use_maps());
    let notice = move |entry: DeviceEntry| {
        let DeviceEntry { map, unit, .. } = &entry;
        let text = format!(
            "Unit {unit} needs the map \"{map}\", which is not here. Load its file with Add device."
        );
        view! {
            <div class="notice warn row">
                <p class="grow">{text}</p>
                <button on:click=move |_| devices.remove(&entry)>"Remove the device"</button>
            </div>
        }
    };
    move || {
        devices
            .entries()
            .into_iter()
            .filter(|it| maps.find(&it.map).is_none())
            .map(notice)
            .collect_view()
    }
}
