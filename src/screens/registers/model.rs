//! Reading and polling, which go on while another screen is showing.

use std::{mem, time::Duration};

use coilbench_device::{
    registers::{Block, Row, Sheet},
    transfer::{self, Cause, Trouble},
    workspace::Workspace,
};
use coilbench_modbus::Call;
use leptos::{prelude::*, task::spawn_local};

use super::messages::Outcome;
use crate::{
    browser::clock,
    bus::{Bus, BusEvent, Status, use_bus},
    readings::{Readings, Series, use_readings},
    tick::{TICK, use_tick},
    workspace::use_workspace,
};

/// How often paused polling looks whether it may go on.
const PAUSED: Duration = Duration::from_millis(100);

/// A value that is not being polled shows its age after this.
const FRESH: Duration = Duration::from_secs(1);

/// The last values of a block.
struct Sample {
    block: Block,
    words: Vec<u16>,
    at: Duration,
    /// A later read of it failed.
    has_failed: bool,
}

/// A row's registers as last read.
#[derive(Clone, PartialEq)]
pub struct Reading {
    pub words: Vec<u16>,
    pub at: Duration,
    pub has_failed: bool,
}

#[derive(Clone, Copy)]
pub struct Model {
    bus: Bus,
    readings: Readings,
    workspace: RwSignal<Workspace>,
    pub sheet: Memo<Sheet>,
    pub block: Memo<Result<Block, String>>,
    pub rows: Memo<Vec<Row>>,
    reads: Memo<Vec<Block>>,
    series: Memo<Vec<Series>>,
    /// Newest first.
    samples: StoredValue<Vec<Sample>>,
    repaint: Trigger,
    recorded_at: StoredValue<Duration>,
    repaint_is_due: StoredValue<bool>,
    pub trouble: RwSignal<Option<Trouble>>,
    pub outcome: RwSignal<Option<Outcome>>,
    pub is_reading: RwSignal<bool>,
    /// The number of the poll loop that may run.
    poll: RwSignal<Option<u32>>,
    polls_started: StoredValue<u32>,
}

pub fn provide() {
    let (bus, workspace, tick) = (use_bus(), use_workspace(), use_tick());
    let sheet = Memo::new(move |_| workspace.read().registers.clone());
    let rows = Memo::new(move |_| sheet.read().layout());
    let model = Model {
        bus,
        readings: use_readings(),
        workspace,
        sheet,
        block: Memo::new(move |_| sheet.read().block()),
        rows,
        reads: Memo::new(move |_| sheet.read().reads()),
        series: Memo::new(move |_| rows.read().iter().map(series).collect()),
        samples: StoredValue::default(),
        repaint: Trigger::new(),
        recorded_at: StoredValue::default(),
        repaint_is_due: StoredValue::new(false),
        trouble: RwSignal::new(None),
        outcome: RwSignal::new(None),
        is_reading: RwSignal::new(false),
        poll: RwSignal::new(None),
        polls_started: StoredValue::new(0),
    };
    provide_context(model);
    Effect::new(move || {
        _ = model.block.read();
        model.trouble.set(None);
    });
    Effect::new(move || {
        tick.track();
        if mem::take(&mut *model.repaint_is_due.write_value()) {
            model.repaint.notify();
        }
    });
    Effect::new(move || match bus.status() {
        Status::Disconnected => model.poll.set(None),
        // The same unit number on another link is another machine.
        Status::Connecting => model.forget(),
        _ => {}
    });
    bus.subscribe(move |event| {
        if let BusEvent::Overheard { unit, request, response } = *event
            && let Some((block, words)) = Block::read_in(unit, request, response)
        {
            model.record(block, Some(words));
        }
    });
}

pub fn use_model() -> Model {
    expect_context()
}

/// A row whose format changes becomes another series, so that one line never mixes two scales.
pub fn series(row: &Row) -> Series {
    let Row { unit, table, address, name, data_type, order, scale } = row;
    let number = table.manual_number(*address);
    Series {
        key: format!("register/{unit}/{number}/{data_type}/{order}/{scale}"),
        label: format!("Unit {unit} · {}", if name.is_empty() { &number } else { name }),
        unit: String::new(),
    }
}

impl Model {
    pub fn edit(self, change: impl FnOnce(&mut Sheet)) {
        self.workspace.update(|workspace| change(&mut workspace.registers));
    }

    pub fn has_values(self) -> bool {
        self.repaint.track();
        !self.samples.read_value().is_empty()
    }

    /// The newest read that holds all of `block`.
    pub fn reading(self, block: Block) -> Option<Reading> {
        self.repaint.track();
        self.samples.read_value().iter().find_map(|sample| {
            let words = sample.words.get(sample.block.locate(block)?)?.to_vec();
            Some(Reading { words, at: sample.at, has_failed: sample.has_failed })
        })
    }

    pub fn is_polling(self) -> bool {
        self.poll.read().is_some()
    }

    /// Whether a value read at `at` is being kept up to date.
    pub fn is_live(self, at: Duration, now: Duration) -> bool {
        let mut lifetime = FRESH;
        if self.is_polling() && self.bus.can_poll() {
            lifetime += FRESH + Duration::from_millis(self.sheet.read().interval_ms.into());
        }
        self.bus.is_connected() && now.saturating_sub(at) < lifetime
    }

    pub fn read(self) {
        if self.is_reading.get_untracked() {
            return;
        }
        self.is_reading.set(true);
        spawn_local(async move {
            self.read_all(Call::new).await;
            self.is_reading.set(false);
        });
    }

    pub fn toggle_polling(self) {
        if self.poll.get_untracked().is_some() {
            return self.poll.set(None);
        }
        *self.polls_started.write_value() += 1;
        let number = Some(self.polls_started.get_value());
        self.poll.set(number);
        spawn_local(async move {
            let mut due = clock::now();
            while self.poll.get_untracked() == number {
                let was_sent = untrack(|| self.bus.can_poll()) && self.read_all(Call::poll).await;
                let interval =
                    Duration::from_millis(self.sheet.read_untracked().interval_ms.into());
                // Missed polls are dropped, never made up for in a burst.
                let now = clock::now();
                due = if was_sent { now.max(due + interval) } else { now + PAUSED };
                if due > now {
                    clock::sleep(due - now).await;
                }
            }
        });
    }

    /// Gives whether anything was sent.
    async fn read_all(self, call: fn(u8, coilbench_modbus::Request) -> Call) -> bool {
        let reads = self.reads.get_untracked();
        let mut trouble = None;
        for &block in &reads {
            let result = transfer::read(&self.bus, call(block.unit, block.request())).await;
            trouble = result.as_ref().err().cloned().or(trouble);
            // The next request goes first, and these values are filed while it is on the wire.
            spawn_local(async move { self.record(block, result.ok()) });
        }
        let was_refused =
            matches!(&trouble, Some(Trouble { cause: Cause::Failed(why), .. }) if !why.was_sent());
        if *self.reads.read_untracked() == reads && *self.trouble.read_untracked() != trouble {
            self.trouble.set(trouble);
        }
        !reads.is_empty() && !was_refused
    }

    /// Notes what a block holds, or with `None` that it is no longer known.
    pub fn record(self, block: Block, words: Option<Vec<u16>>) {
        let Ok(showing) = self.block.get_untracked() else { return };
        if !showing.overlaps(block) {
            return;
        }
        for (row, series) in
            self.rows.read_untracked().iter().zip(self.series.read_untracked().iter())
        {
            let Some(span) = block.locate(row.block()).filter(|_| has_trend(row)) else { continue };
            let value = words
                .as_ref()
                .and_then(|words| row.data_type.decode(row.order, words.get(span)?).ok());
            match value {
                Some(value) => self.readings.report_exact(series, row.codec(), &value),
                None => self.readings.report(series, None),
            }
        }
        self.samples.update_value(|samples| match words {
            Some(words) => {
                samples
                    .retain(|old| showing.overlaps(old.block) && block.locate(old.block).is_none());
                samples.insert(0, Sample { block, words, at: clock::now(), has_failed: false });
            }
            None => samples.iter_mut().for_each(|old| old.has_failed |= old.block.overlaps(block)),
        });
        // Fast polling is painted on the tick, in one frame with all else that changes.
        let now = clock::now();
        if now - mem::replace(&mut *self.recorded_at.write_value(), now) < TICK {
            self.repaint_is_due.set_value(true);
        } else {
            self.repaint.notify();
        }
    }

    fn forget(self) {
        self.samples.write_value().clear();
        self.trouble.set(None);
        self.outcome.set(None);
        self.repaint.notify();
    }
}

pub fn has_trend(row: &Row) -> bool {
    row.data_type.is_number() || row.table.is_bits()
}
