//! One device's panel, and what its parts share.

use std::{rc::Rc, sync::Arc, time::Duration};

use coilbench_device::{Map, Point};
use leptos::{ev::KeyboardEvent, prelude::*};

use super::{
    dialogs::{Dialogs, Step},
    header::{Header, SilenceNotice},
    live::Device,
    model::{Devices, use_devices},
    points::Points,
};
use crate::{
    browser::clock,
    bus::{Bus, use_bus},
    tick::use_tick,
    widgets::{
        confirm::{Confirm, use_confirm},
        notices::{NoticeBoard, use_notices},
    },
};

/// How long good news stays. Bad news stays until it is dismissed.
const GOOD_NEWS: Duration = Duration::from_secs(4);

#[derive(Clone, PartialEq)]
struct Message {
    text: String,
    is_good: bool,
    at: Duration,
}

/// Work that awaits must take [`device`](Self::device) first, since the panel may close meanwhile.
#[derive(Clone, Copy)]
pub struct Panel {
    pub devices: Devices,
    pub bus: Bus,
    pub confirm: Confirm,
    pub notices: NoticeBoard,
    pub step: RwSignal<Option<Step>>,
    device: StoredValue<Rc<Device>, LocalStorage>,
    tick: ReadSignal<Duration>,
    message: RwSignal<Option<Message>>,
}

impl Panel {
    pub fn device(self) -> Rc<Device> {
        self.device.get_value()
    }

    /// The device, for a closure that is to run again whenever its values or their ages change.
    pub fn live(self) -> Rc<Device> {
        self.devices.repaint.track();
        self.tick.track();
        self.device()
    }

    pub fn map(self) -> Arc<Map> {
        self.device().remote.map().clone()
    }

    pub fn point(self, index: usize) -> Point {
        self.map().points()[index].clone()
    }

    /// Shows a message where it moves no button. Bad news outlives the panel.
    pub fn say(self, is_good: bool, text: String) {
        let unsaid = self.message.try_set(Some(Message { text, is_good, at: clock::now() }));
        if let Some(message) = unsaid.flatten().filter(|_| !is_good) {
            self.notices.warn(message.text);
        }
    }

    pub fn hush(self) {
        self.message.try_set(None);
    }

    pub fn close_dialog(self) {
        self.step.try_set(None);
    }
}

#[component]
pub fn DevicePanel(device: Rc<Device>) -> impl IntoView {
    let panel = Panel {
        devices: use_devices(),
        bus: use_bus(),
        confirm: use_confirm(),
        notices: use_notices(),
        step: RwSignal::new(None),
        device: StoredValue::new_local(device),
        tick: use_tick(),
        message: RwSignal::new(None),
    };
    // A key that is held down must not press a button again.
    let ignore_repeats = |event: KeyboardEvent| {
        if event.repeat() && event.key() == "Enter" {
            event.prevent_default();
        }
    };
    view! {
        <section class="device" aria-label=move || panel.device().title() on:keydown=ignore_repeats>
            <Header panel />
            <Points panel />
            <div class="floating">
                <SilenceNotice panel />
                <Toast panel />
            </div>
            <Dialogs panel />
        </section>
    }
}

#[component]
fn Toast(panel: Panel) -> impl IntoView {
    let is_current = move |it: &Message| !it.is_good || panel.tick.get() < it.at + GOOD_NEWS;
    let message = Memo::new(move |_| panel.message.get().filter(is_current));
    let show = move |Message { text, is_good, .. }| {
        view! {
            <div class="notice row" class:good=is_good class:bad=!is_good>
                <p class="grow">{text}</p>
                <button hidden=is_good on:click=move |_| panel.hush()>"Dismiss"</button>
            </div>
        }
    };
    view! { <div role="status">{move || message.get().map(show)}</div> }
}
