use leptos::{html, prelude::*};

use crate::{
    bus, maps, readings,
    route::{self, Route},
    screens,
    shell::{ConnectionNotice, Drawer, Header, UpdateNotice},
    tick,
    widgets::{confirm, notices},
    workspace::{self, StorageNotice},
};

#[component]
pub fn App() -> impl IntoView {
    tick::provide();
    notices::provide();
    confirm::provide();
    workspace::provide();
    maps::provide();
    bus::provide();
    readings::provide();
    screens::provide();
    let route = route::current();
    let main = NodeRef::<html::Main>::new();
    // A button that leads to another screen goes with its own, and the focus must not go with it.
    Effect::new(move |before: Option<Route>| {
        let is_in_header = document().query_selector(".top :focus").is_ok_and(|it| it.is_some());
        if before.is_some() && !is_in_header {
            _ = main.get_untracked().map(|main| main.focus());
        }
        route.get()
    });

    view! {
        <Header route />
        <main node_ref=main tabindex="-1">
            <div class="notices">
                <StorageNotice />
                <ConnectionNotice />
                <UpdateNotice />
                <notices::Notices />
            </div>
            {move || screens::show(route.get())}
        </main>
        <Drawer />
        <confirm::ConfirmDialog />
    }
}
