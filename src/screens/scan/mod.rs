//! Field work: finding devices and their registers, and listening to another master.

mod devices;
mod listen;
mod open;
mod progress;
mod registers;
mod runner;

use leptos::prelude::*;

use crate::widgets::on_demand::on_demand;

#[derive(Clone, Copy, PartialEq)]
enum Tab {
    Devices,
    Registers,
    Listen,
}

/// The top bar needs this much from the start.
pub fn provide_runner() {
    runner::provide();
}

pub fn provide() {
    provide_context(RwSignal::new(Tab::Devices));
    registers::provide();
    devices::provide();
    listen::provide();
}

/// Whether a scan is sending, so that polling waits. It is reactive.
pub fn use_is_scanning() -> impl Fn() -> bool + Copy {
    let runner = runner::use_runner();
    move || runner.is_running(Tab::Devices) || runner.is_running(Tab::Registers)
}

fn use_tab() -> RwSignal<Tab> {
    expect_context()
}

#[component]
pub fn ScanScreen() -> impl IntoView {
    let showing = use_tab();
    let tab = move |tab, name: &'static str| {
        let is_pressed = move || (showing.get() == tab).to_string();
        view! { <button aria-pressed=is_pressed on:click=move |_| showing.set(tab)>{name}</button> }
    };
    view! {
        <h1 class="sr-only">"Scan"</h1>
        <div class="scan stack">
            <div class="row" role="group" aria-label="Kind of scan">
                {tab(Tab::Devices, "Device scan")}
                {tab(Tab::Registers, "Register scan")}
                {tab(Tab::Listen, "Listen mode")}
            </div>
            {move || match showing.get() {
                Tab::Devices => view! { <devices::DeviceScan /> }.into_any(),
                Tab::Registers => on_demand!(more, () => registers::RegisterScan()),
                Tab::Listen => on_demand!(more, () => listen::ListenMode()),
            }}
        </div>
    }
}
