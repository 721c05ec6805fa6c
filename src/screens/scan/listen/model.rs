//! Turns the bytes that Listen mode hears into traffic and exchanges, whichever screen is showing.

use std::{mem, time::Duration};

use coilbench_device::scan::{self, Tuned, common_lines, find_line};
use coilbench_inspect::{Heard, Listener};
use coilbench_modbus::LineSettings;
use leptos::{prelude::*, task::spawn_local};

use super::{
    super::{
        Tab,
        runner::{Runner, on_new_link, use_runner},
    },
    tally::Tally,
};
use crate::{
    browser::clock,
    bus::{Bus, BusEvent, Mode, use_bus},
    maps::{Maps, use_maps},
    tick::use_tick,
};

/// Longer than any silence that the listener waits for.
const FOR_GOOD: Duration = Duration::from_secs(60);

/// Where the search for the line settings stands.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Tuning {
    Trying { line: LineSettings, has_heard: bool },
    Found(Tuned),
}

#[derive(Clone, Copy)]
pub(super) struct Model {
    bus: Bus,
    maps: Maps,
    runner: Runner,
    /// Made by the first bytes at each setting.
    listener: StoredValue<Option<Listener>, LocalStorage>,
    /// During a search for the line settings, bytes go here instead: most are garbage.
    sample: StoredValue<Option<Vec<u8>>>,
    heard: StoredValue<Tally>,
    /// What has been heard, as of the last tick.
    pub(super) tally: Memo<Tally>,
    pub(super) tuning: RwSignal<Option<Tuning>>,
}

pub(in super::super) fn provide() {
    let (bus, tick, heard) = (use_bus(), use_tick(), StoredValue::<Tally>::default());
    let model = Model {
        bus,
        maps: use_maps(),
        runner: use_runner(),
        listener: StoredValue::new_local(None),
        sample: StoredValue::new(None),
        heard,
        tally: Memo::new(move |_| {
            tick.track();
            heard.get_value()
        }),
        tuning: RwSignal::new(None),
    };
    provide_context(model);
    bus.subscribe(move |event| {
        if let BusEvent::Heard { bytes, at } = *event {
            model.hear(bytes, at);
        }
    });
    Effect::new(move || {
        tick.track();
        untrack(|| model.pass_on(model.push(&[], clock::now())));
    });
    // A reply must not be paired with a request from before a gap in the listening.
    let spell = Memo::new(move |_| (bus.mode(), bus.is_connected(), bus.connection().config()));
    Effect::new(move || {
        _ = spell.read();
        untrack(|| model.end_spell());
    });
    on_new_link(move || model.forget());
}

pub(super) fn use_model() -> Model {
    expect_context()
}

impl Model {
    pub(super) fn start(self) {
        spawn_local(async move {
            if self.runner.take_bus(Mode::Listening).await {
                self.forget();
            }
        });
    }

    /// Polling starts again unless the link is closed too. The line settings are kept either way.
    pub(super) fn stop(self, disconnects: bool) {
        self.bus.set_mode(Mode::Shared);
        if disconnects {
            self.bus.disconnect();
        }
    }

    pub(super) fn forget(self) {
        self.heard.set_value(Tally::default());
        self.tuning.set(None);
    }

    /// Finds the line settings, and goes on listening at them.
    pub(super) fn tune(self) {
        let search = async move || {
            let (config, maps) = untrack(|| (self.bus.connection().config(), self.maps.all()));
            self.end_spell();
            self.sample.set_value(Some(Vec::new()));
            let hear = || scan::Heard {
                bytes: self.sample.write_value().as_mut().map(mem::take).unwrap_or_default(),
                line_errors: untrack(|| self.bus.line_errors()).map_or(0, |(count, _)| count),
            };
            let watch = |line, has_heard| {
                self.tuning.set(Some(Tuning::Trying { line, has_heard }));
                self.runner.goes_on()
            };
            let lines = common_lines(&config, &maps);
            let tuned = find_line(&self.bus, config.framing, &lines, &hear, &watch).await.ok();
            self.sample.set_value(None);
            self.forget();
            self.tuning.set(tuned.map(Tuning::Found));
            (tuned.map(|tuned| tuned.line), Mode::Listening)
        };
        spawn_local(self.runner.run(Tab::Listen, Mode::Listening, search));
    }

    fn hear(self, bytes: &[u8], at: Duration) {
        if let Some(sample) = self.sample.write_value().as_mut() {
            return sample.extend_from_slice(bytes);
        }
        self.heard.write_value().received += bytes.len();
        let start = || Listener::new(untrack(|| self.bus.framing()));
        self.listener.write_value().get_or_insert_with(start);
        self.pass_on(self.push(bytes, at));
    }

    fn push(self, bytes: &[u8], at: Duration) -> Vec<Heard> {
        self.listener.write_value().as_mut().map(|it| it.push(bytes, at)).unwrap_or_default()
    }

    /// Shows the bytes that were still held, but no value from them: the link may be another by now.
    fn end_spell(self) {
        let rest = self.push(&[], clock::now() + FOR_GOOD);
        self.listener.set_value(None);
        self.pass_on(rest.into_iter().map(|heard| Heard { exchange: None, ..heard }).collect());
    }

    fn pass_on(self, all: Vec<Heard>) {
        for heard in all {
            self.heard.write_value().add(&heard);
            self.bus.publish(&BusEvent::Traffic(&heard.traffic));
            if let Some(exchange) = &heard.exchange {
                let (unit, request, response) =
                    (exchange.unit, &exchange.request, &exchange.response);
                self.bus.publish(&BusEvent::Overheard { unit, request, response });
            }
        }
    }
}
