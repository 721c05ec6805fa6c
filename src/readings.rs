//! Numbers as they are read, for trends and recordings.

use std::time::Duration;

use coilbench_device::{Codec, Value, workspace::Via};
pub use coilbench_record::Series;
use coilbench_record::{Live, Millis, Recorder, Zone};
use leptos::prelude::*;

use crate::{
    browser::clock,
    bus::{Bus, BusEvent, Status, use_bus},
    tick::use_tick,
};

/// The most points in one chart.
pub const MOST_CHARTED: usize = 8;

/// The link that readings come from. The same unit number on another link is another machine.
#[derive(Clone, Default, PartialEq)]
pub struct Source {
    pub name: String,
    pub is_demo: bool,
}

#[derive(Default)]
struct State {
    live: Live,
    recorder: Option<Recorder>,
    /// The wall time at which [`clock::now`] was zero.
    origin: Duration,
    /// The time of the last reply's values, which they all share.
    stamp: Option<Millis>,
}

/// Nothing here notifies for each value: repaint on [`use_tick`](crate::tick::use_tick).
#[derive(Clone, Copy)]
pub struct Readings {
    state: StoredValue<State>,
    pub source: Memo<Source>,
    /// The keys of the points in the live chart.
    pub charted: RwSignal<Vec<String>>,
    /// Whether every point's trend is on the screen.
    pub all_are_showing: StoredValue<bool>,
}

pub fn provide() {
    let (bus, tick) = (use_bus(), use_tick());
    let readings = Readings {
        state: StoredValue::default(),
        source: Memo::new(move |last| source(bus).or(last.cloned()).unwrap_or_default()),
        charted: RwSignal::default(),
        all_are_showing: StoredValue::new(false),
    };
    provide_context(readings);
    bus.subscribe(move |event| {
        let State { recorder, origin, stamp, .. } = &mut *readings.state.write_value();
        *stamp = None;
        if let (Some(recorder), BusEvent::Traffic(traffic)) = (recorder, event) {
            recorder.traffic(traffic, *origin + traffic.at);
        }
    });
    Effect::new(move || {
        _ = readings.source.read();
        readings.clear();
    });
    Effect::new(move || {
        if bus.status() == Status::Reconnecting {
            readings.fail_all();
        }
    });
    Effect::new(move || {
        tick.track();
        readings.state.write_value().keep_up(&readings.charted.read_untracked());
    });
}

pub fn use_readings() -> Readings {
    expect_context()
}

/// The computer's time zone at present.
pub fn local_zone() -> Zone {
    Zone(-js_sys::Date::new_0().get_timezone_offset() as i16)
}

fn source(bus: Bus) -> Option<Source> {
    let (connection, is_demo) = (bus.connection(), bus.is_demo());
    let name = match connection.via {
        _ if is_demo => "Demo".into(),
        Via::Serial => "USB".into(),
        Via::Relay => format!("{}:{}", connection.network.host, connection.network.port),
    };
    (bus.status() != Status::Disconnected).then_some(Source { name, is_demo })
}

impl Readings {
    /// Hands over a value that has just been read; `None` is a failed read.
    pub fn report(self, series: &Series, value: Option<f64>) {
        self.add(series, value, &String::new);
    }

    /// Hands over a raw value, so that a recording keeps the digits that a float cannot hold.
    pub fn report_exact(self, series: &Series, codec: Codec, value: &Value) {
        self.add(series, codec.number(value), &|| codec.show(value));
    }

    fn add(self, series: &Series, value: Option<f64>, digits: &dyn Fn() -> String) {
        let state = &mut *self.state.write_value();
        let at = state.stamp.unwrap_or_else(|| state.now());
        state.stamp = Some(at);
        let sample = state.live.report(series, at, value);
        if let Some(recorder) = &mut state.recorder {
            recorder.value(series, sample, &digits());
        }
    }

    /// Nothing is read while the link is lost, which would otherwise leave no mark.
    fn fail_all(self) {
        let now = self.now();
        let polled: Vec<Series> = self.with_live(|live| {
            let polled = live.points().iter().filter(|point| point.history.is_live(now));
            polled.map(|point| point.series.clone()).collect()
        });
        self.state.write_value().stamp = None;
        polled.iter().for_each(|series| self.report(series, None));
    }

    /// Whether the point must be polled even while it is not showing.
    pub fn wanted(self, key: &str) -> bool {
        let state = self.state.read_value();
        let all_are_wanted = state.recorder.is_some() || self.all_are_showing.get_value();
        all_are_wanted && state.live.get(key).is_some()
            || self.charted.read_untracked().iter().any(|charted| charted == key)
    }

    /// The wall time, as readings are stamped with it.
    pub fn now(self) -> Millis {
        self.state.read_value().now()
    }

    pub fn with_live<T>(self, look: impl FnOnce(&Live) -> T) -> T {
        look(&self.state.read_value().live)
    }

    /// The recorder that gets every value and all traffic, if there is one.
    pub fn with_recorder<T>(self, act: impl FnOnce(&mut Option<Recorder>) -> T) -> T {
        act(&mut self.state.write_value().recorder)
    }

    /// Puts a point at the top of the live chart.
    pub fn chart(self, key: String) {
        self.charted.update(|charted| {
            charted.retain(|other| *other != key);
            charted.insert(0, key);
            charted.truncate(MOST_CHARTED);
        });
    }

    /// Forgets every trend. Recordings are not touched.
    pub fn clear(self) {
        self.state.write_value().live.clear();
        self.charted.set(Vec::new());
    }
}

impl State {
    fn now(&self) -> Millis {
        (self.origin + clock::now()).as_millis() as Millis
    }

    /// Follows the computer's clock when it sleeps or is set, but never backwards in a recording.
    fn keep_up(&mut self, charted: &[String]) {
        const DRIFT: Duration = Duration::from_secs(2);
        let origin = Duration::from_millis(clock::wall_time(Duration::ZERO) as u64);
        let may_follow = origin > self.origin || self.recorder.is_none();
        if may_follow && origin.abs_diff(self.origin) > DRIFT {
            if origin < self.origin {
                self.live.clear();
            }
            self.origin = origin;
        }
        self.stamp = None;
        self.live.tidy(self.now(), charted);
    }
}
