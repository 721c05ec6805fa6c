//! The live traffic, with the inspector's list, byte view and findings.

use std::{collections::VecDeque, time::Duration};

use coilbench_inspect::{Filter, Log};
use coilbench_modbus::Traffic;
use leptos::prelude::*;

use super::{
    frame_row::{frame_detail, frame_row},
    on_demand::on_demand,
    virtual_list::VirtualList,
};
use crate::{
    browser::clock,
    bus::{BusEvent, use_bus},
    maps::use_maps,
    screens::device::use_devices,
    tick::use_tick,
};

const KEPT_ROWS: usize = 8000;
/// More rows than this in a tick go by too fast to read, so the list moves on only every `GLIMPSE`.
const FLOOD: usize = 16;
const GLIMPSE: Duration = Duration::from_secs(1);

/// What the bus has done since the log last took it in; `None` is a timeout. While the panel is
/// closed, a frame costs no more than its place here.
type Backlog = StoredValue<VecDeque<Option<Traffic>>>;

fn collect_backlog() -> Backlog {
    let backlog = Backlog::default();
    use_bus().subscribe(move |event| {
        let entry = match event {
            BusEvent::Traffic(traffic) => Some((*traffic).clone()),
            BusEvent::Attempt(attempt) if attempt.result.is_err() => None,
            _ => return,
        };
        let mut backlog = backlog.write_value();
        if backlog.len() == KEPT_ROWS {
            backlog.pop_front();
        }
        backlog.push_back(entry);
    });
    backlog
}

/// The log of the traffic. A frame costs no reactive work: `changes` notifies on the tick.
#[derive(Clone, Copy)]
struct Feed {
    log: StoredValue<Log>,
    changes: Trigger,
}

impl Feed {
    fn start(backlog: Backlog, showing: Signal<bool>) -> Self {
        let feed = Self { log: StoredValue::new(Log::default()), changes: Trigger::new() };
        let (tick, devices, maps) = (use_tick(), use_devices(), use_maps());
        let (is_stale, epoch) = (StoredValue::new(false), StoredValue::new(local_epoch()));
        Effect::new(move || {
            let known = devices.entries().into_iter();
            let known = known
                .filter_map(|entry| Some((Some(entry.unit), maps.find(&entry.map)?, entry.setup)));
            feed.log.write_value().set_devices(known);
            is_stale.set_value(true);
        });
        let shown_at = StoredValue::new(None);
        Effect::new(move || {
            let now = tick.get();
            // It moves only when the computer has slept or its clock is set, not with each rounding.
            if local_epoch().abs_diff(epoch.get_value()) > Duration::from_secs(1) {
                epoch.set_value(local_epoch());
            }
            let news = backlog.read_value().len();
            if showing.get() && (news > 0 || is_stale.get_value()) {
                feed.take_in(&mut backlog.write_value(), epoch.get_value());
                let must_wait =
                    news > FLOOD && shown_at.get_value().is_some_and(|at| now < at + GLIMPSE);
                is_stale.set_value(must_wait);
                if !must_wait {
                    shown_at.set_value(Some(now));
                    feed.changes.notify();
                }
            }
        });
        feed
    }

    fn take_in(self, backlog: &mut VecDeque<Option<Traffic>>, epoch: Duration) {
        self.log.update_value(|log| {
            // Frames may have been dropped, and no reply must be paired across the gap.
            if backlog.len() == KEPT_ROWS {
                log.time_out();
                log.trim(0);
            }
            for entry in backlog.drain(..) {
                match entry {
                    Some(traffic) => log.push_traffic(&traffic, epoch + traffic.at),
                    None => log.time_out(),
                }
            }
            log.trim(KEPT_ROWS);
            log.review(log.len());
        });
    }
}

/// When the page's clock started, by the clock on the wall.
fn local_epoch() -> Duration {
    let zone = js_sys::Date::new_0().get_timezone_offset() * 60_000.0;
    Duration::from_millis((clock::wall_time(Duration::ZERO) - zone) as u64)
}

/// The live traffic. It stays mounted, and so keeps collecting, while it is not `showing`.
#[component]
pub fn TrafficPanel(#[prop(into)] showing: Signal<bool>) -> impl IntoView {
    let backlog = collect_backlog();
    let has_shown = Memo::new(move |before| before == Some(&true) || showing.get());
    move || {
        has_shown.get().then(|| {
            on_demand!(more, (backlog: Backlog, showing: Signal<bool>) => list(backlog, showing))
        })
    }
}

fn list(backlog: Backlog, showing: Signal<bool>) -> impl IntoView {
    let feed = Feed::start(backlog, showing);
    // The list shows a copy, whose rows stay in place while the feed's move on.
    let (log, is_paused) = (RwSignal::new(Log::default()), RwSignal::new(false));
    let (faults_only, selected) = (RwSignal::new(false), RwSignal::new(None));
    Effect::new(move || {
        if !is_paused.get() {
            feed.changes.track();
            selected.set(None);
            log.set(feed.log.get_value());
        }
    });
    let rows = Memo::new(move |_| {
        let (log, filter) =
            (log.read(), Filter { faults_only: faults_only.get(), ..Filter::default() });
        log.rows().filter(|&row| filter.admits(row)).map(|row| row.index()).collect::<Vec<_>>()
    });
    let draw = move |at: usize, draw: fn(coilbench_inspect::Row) -> AnyView| {
        rows.read().get(at).map(|&index| draw(log.read().row(index))).into_any()
    };
    let select = move |at| {
        is_paused.set(true);
        selected.set(Some(at));
    };
    let clear = move |_| {
        feed.log.write_value().trim(0);
        is_paused.set(false);
    };
    let filter = move |_| {
        selected.set(None);
        faults_only.update(|is_on| *is_on = !*is_on);
    };
    let is_empty = Memo::new(move |_| rows.read().is_empty());
    let state = move || match (log.read().is_empty(), is_empty.get(), is_paused.get()) {
        (true, ..) => "Nothing has been sent or received yet. Connect and read, or try the demo.",
        (_, _, true) => "The list is held. The bus goes on.",
        (_, true, _) => "No faults in the recent traffic.",
        _ => "Choose a row to see its bytes.",
    };
    view! {
        <div class="traffic">
            <div class="row">
                <button aria-pressed=move || is_paused.get().to_string() on:click=move |_| is_paused.set(!is_paused.get())>
                    "Hold"
                </button>
                <button aria-pressed=move || faults_only.get().to_string() on:click=filter>"Faults only"</button>
                <button on:click=clear>"Clear"</button>
                <span class="hint">{state}</span>
            </div>
            <Show when=move || showing.get() && !is_empty.get()>
                <div class="split">
                    <VirtualList
                        id="live"
                        label="Live traffic"
                        count=Signal::derive(move || rows.read().len())
                        row=Callback::new(move |at| draw(at, |row| frame_row(row, String::new())))
                        selected=selected.into()
                        on_select=Callback::new(select)
                        follows_end=Signal::derive(move || !is_paused.get())
                        on_leave_end=Callback::new(move |()| is_paused.set(true))
                    />
                    {move || selected.get().map(|at| view! { <section class="detail">{draw(at, frame_detail)}</section> })}
                </div>
            </Show>
        </div>
    }
}
