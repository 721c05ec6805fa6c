//! The first visit's three ways in.

use leptos::{prelude::*, task::spawn_local};

use crate::{
    bus::{serial_unsupported, use_bus},
    route::Route,
    shell::LinkErrorNotice,
};

/// Opening a link takes a while, in which the user may have chosen a screen.
fn go_on_to(route: Route) {
    if Route::from_address() == Route::Home {
        route.open();
    }
}

#[component]
pub fn Home() -> impl IntoView {
    let bus = use_bus();
    let start = move |then: Route| {
        spawn_local(async move {
            if untrack(|| bus.is_connected() && !bus.is_demo()) || bus.connect().await {
                go_on_to(then);
            }
        });
    };
    let demo = move |_| {
        spawn_local(async move {
            if bus.connect_demo().await {
                go_on_to(Route::Device);
            }
        });
    };
    let unsupported = move || serial_unsupported().filter(|_| bus.error().is_none());
    view! {
        <section class="home">
            <h1>"Find, read, set up and debug a Modbus device"</h1>
            <p class="lead">"Nothing to install. Your logs and values stay in this browser."</p>
            {move || unsupported().map(|error| view! { <LinkErrorNotice error /> })}
            <div class="ways">
                <section class="card">
                    <h2>"Connect a device"</h2>
                    <p>"Plug in a USB-RS485 adapter. For a network device, change the link in the top bar."</p>
                    <div class="row">
                        <button class="primary" on:click=move |_| start(Route::Scan)>"Search the bus"</button>
                        <button on:click=move |_| start(Route::Registers)>"Open registers"</button>
                    </div>
                </section>
                <section class="card">
                    <h2>"Understand a log"</h2>
                    <p>"Paste any log, or drop a capture, and see what each frame means and what is wrong."</p>
                    <a class="button primary" href=Route::Inspect.href()>"Paste frames"</a>
                </section>
                <section class="card">
                    <h2>"No hardware at hand?"</h2>
                    <p>"Four virtual devices on a virtual bus, with real frames. Nothing real is switched."</p>
                    <button class="primary" on:click=demo>"Try the demo"</button>
                </section>
            </div>
        </section>
    }
}
