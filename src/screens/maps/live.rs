//! Live values for a map that is still being settled. They are only ever read.

use std::{
    collections::{BTreeMap, btree_map::Entry},
    sync::Arc,
    time::Duration,
};

use coilbench_device::{
    Map, Setup, Space,
    registers::Block,
    remote::Remote,
    transfer::{self, Cause},
};
use coilbench_modbus::Call;
use leptos::{prelude::*, task::spawn_local};

use crate::{browser::clock, bus::use_bus, tick::use_tick};

const PAUSE: Duration = Duration::from_secs(1);
const STALE_AFTER: Duration = Duration::from_secs(5);

/// When a read ended, and its registers or a few words on why there are none.
type Sample = (Duration, Result<Vec<u16>, String>);

/// What one value on the screen wants read.
#[derive(Clone, Copy)]
struct Watch {
    block: Memo<Option<Block>>,
    sample: RwSignal<Option<(Block, Sample)>>,
}

#[derive(Clone, Copy)]
struct Live {
    unit: Signal<Option<u8>>,
    watches: StoredValue<Vec<Watch>>,
}

/// Polls the [`value`]s below the calling component, until it is gone.
pub fn provide(unit: Signal<Option<u8>>) {
    let (bus, watches) = (use_bus(), StoredValue::new(Vec::<Watch>::new()));
    provide_context(Live { unit, watches });
    spawn_local(async move {
        loop {
            clock::sleep(PAUSE / 4).await;
            watches.try_update_value(|watches| watches.retain(|watch| !watch.sample.is_disposed()));
            let Some(round) = watches.try_get_value() else { return };
            // Most answers to most questions read the same registers.
            let mut samples: BTreeMap<_, Sample> = BTreeMap::new();
            for watch in round {
                let Some(block) = watch
                    .block
                    .try_get_untracked()
                    .flatten()
                    .filter(|_| untrack(|| bus.can_poll()))
                else {
                    continue;
                };
                let key = (block.unit, block.table, block.address, block.count);
                if let Entry::Vacant(unread) = samples.entry(key) {
                    let read = transfer::read(&bus, Call::poll(block.unit, block.request())).await;
                    let read = read.map_err(|trouble| match trouble.cause {
                        Cause::Refused(code) => format!("refused (exception {:02X})", code.0),
                        Cause::Failed(_) => "no reply".into(),
                    });
                    unread.insert((clock::now(), read));
                }
                watch.sample.try_set(Some((block, samples[&key].clone())));
            }
            clock::sleep(PAUSE).await;
        }
    });
}

/// A point's value as this map would show it; nothing while there is no connection.
pub fn value(map: &Arc<Map>, index: usize) -> AnyView {
    let (Live { unit, watches }, bus, tick) = (expect_context(), use_bus(), use_tick());
    let point = map.points()[index].clone();
    // A value that follows a range would be wrong without it.
    let is_plain = point.def.is_readable() && point.leader.is_none();
    let place = point.block;
    let block = Memo::new(move |_| match place.space {
        Space::Table(table) if is_plain && bus.is_connected() => {
            Some(Block { unit: unit.get()?, table, address: place.address, count: place.count })
        }
        _ => None,
    });
    let sample = RwSignal::new(None);
    watches.update_value(|watches| watches.push(Watch { block, sample }));
    let remote = StoredValue::new_local(Remote::new(map.clone(), 0, Setup::default()));
    let shown = Memo::new(move |_| {
        let block = block.get()?;
        let Some((_, (at, read))) = sample.get().filter(|(own, _)| *own == block) else {
            return Some(("…".into(), "hint"));
        };
        let value =
            read.and_then(|registers| point.decode(&registers).map_err(|error| error.to_string()));
        let age = tick.get().saturating_sub(at);
        Some(match value.map(|value| remote.read_value().state().meaning(index).show(&value)) {
            Ok(shown) if age > STALE_AFTER => {
                (format!("{shown} ({} s ago)", age.as_secs()), "reading stale")
            }
            Ok(shown) => (shown.to_string(), "reading"),
            Err(why) => (why, "hint warn"),
        })
    });
    (move || shown.get().map(|(text, class)| view! { <span class=class>{text}</span> })).into_any()
}
