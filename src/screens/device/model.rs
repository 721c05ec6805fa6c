//! The devices on the bus, and their polling, which goes on while another screen is showing.

use std::{rc::Rc, sync::Arc, time::Duration};

use coilbench_device::{
    demo_devices,
    remote::Poller,
    snapshot::Snapshot,
    workspace::{DeviceEntry, Workspace},
};
use leptos::{prelude::*, task::spawn_local};

use super::live::Device;
use crate::{
    browser::clock,
    bus::{Bus, BusEvent, Status, use_bus},
    maps::{Maps, use_maps},
    readings::{Readings, use_readings},
    route::Route,
    tick::use_tick,
    workspace::use_workspace,
};

/// How soon polling looks again when nothing was due.
const IDLE: Duration = Duration::from_millis(25);
/// The same when there is nothing to poll.
const ASLEEP: Duration = Duration::from_millis(250);
/// Fast polling is painted no more often than this.
const REPAINT: Duration = Duration::from_millis(100);

/// Which panels are showing.
#[derive(Clone, PartialEq)]
pub(super) enum Selection {
    /// The device with this map and unit, or the first if there is none.
    One(String, u8),
    All,
}

#[derive(Clone, Copy)]
pub struct Devices {
    bus: Bus,
    maps: Maps,
    readings: Readings,
    workspace: RwSignal<Workspace>,
    /// Stands in for the workspace's devices during the demo.
    demo: RwSignal<Vec<DeviceEntry>>,
    entries: Memo<Vec<DeviceEntry>>,
    /// One for each entry whose map is known.
    pub(super) live: RwSignal<Vec<Rc<Device>>, LocalStorage>,
    last_id: StoredValue<u32>,
    pub(super) selection: RwSignal<Selection>,
    /// The last snapshot that was loaded, and its file's name.
    pub(super) snapshot: RwSignal<Option<(String, Snapshot)>>,
    pub(super) repaint: Trigger,
    painted_at: StoredValue<Duration>,
}

pub fn provide() {
    let (bus, workspace, demo) = (use_bus(), use_workspace(), RwSignal::new(demo_entries()));
    let entries = move |_: Option<&_>| match bus.is_demo() {
        true => demo.get(),
        false => workspace.read().devices.clone(),
    };
    let devices = Devices {
        bus,
        maps: use_maps(),
        readings: use_readings(),
        workspace,
        demo,
        entries: Memo::new(entries),
        live: RwSignal::new_local(Vec::new()),
        last_id: StoredValue::new(0),
        selection: RwSignal::new(Selection::One(String::new(), 0)),
        snapshot: RwSignal::new(None),
        repaint: Trigger::new(),
        painted_at: StoredValue::default(),
    };
    provide_context(devices);
    Effect::new(move || {
        if !bus.is_demo() {
            demo.set(demo_entries());
        }
    });
    let is_connecting = Memo::new(move |_| bus.status() == Status::Connecting);
    // The same unit number on another link is another machine, so nothing read before is kept.
    Effect::new(move || devices.follow_entries(!is_connecting.get()));
    let tick = use_tick();
    Effect::new(move || {
        tick.track();
        devices.watch();
    });
    bus.subscribe(move |event| {
        if let BusEvent::Overheard { unit, request, response } = *event {
            for device in devices.on_the_bus() {
                device.remote.overhear(unit, request, response, clock::now());
            }
            devices.publish();
        }
    });
    spawn_local(devices.poll());
}

pub fn use_devices() -> Devices {
    expect_context()
}

fn demo_entries() -> Vec<DeviceEntry> {
    demo_devices().iter().map(|it| DeviceEntry::new(it.map().id(), it.unit())).collect()
}

impl Devices {
    /// The devices on the present bus: the demo's, or else the user's. It is reactive.
    pub fn entries(self) -> Vec<DeviceEntry> {
        self.entries.get()
    }

    /// Shows the panel of the device with this map and unit, adding the device if it is new.
    pub fn open(self, map: &str, unit: u8) {
        self.edit(|entries| {
            if !entries.iter().any(|entry| entry.is(map, unit)) {
                entries.push(DeviceEntry::new(map, unit));
            }
        });
        self.selection.set(Selection::One(map.into(), unit));
        Route::Device.open();
    }

    pub(super) fn select(self, entry: &DeviceEntry) {
        self.selection.set(Selection::One(entry.map.clone(), entry.unit));
    }

    /// The ids of the devices whose panels are showing.
    pub(super) fn showing(self) -> Vec<u32> {
        let live = self.live.read();
        let Selection::One(map, unit) = self.selection.get() else {
            return live.iter().map(|device| device.id).collect();
        };
        let is_it = |it: &&Rc<Device>| it.remote.map().id() == map && it.remote.unit() == unit;
        Vec::from_iter(live.iter().find(is_it).or(live.first()).map(|device| device.id))
    }

    pub(super) fn device(self, id: u32) -> Option<Rc<Device>> {
        self.live.read_untracked().iter().find(|device| device.id == id).cloned()
    }

    pub(super) fn remove(self, gone: &DeviceEntry) {
        self.edit(|entries| entries.retain(|entry| !entry.is(&gone.map, gone.unit)));
    }

    /// Stores a change to a device. If it takes another's unit, it takes that one's place.
    pub(super) fn update(self, device: &Device, change: impl FnOnce(&mut DeviceEntry)) {
        let old = device.entry.get_untracked();
        let mut new = old.clone();
        change(&mut new);
        if self.selection.get_untracked() != Selection::All {
            self.select(&new);
        }
        if new == old || device.is_demo != untrack(|| self.bus.is_demo()) {
            return;
        }
        if new.unit != old.unit {
            // This device's panel is the one to stay, since it may be showing a report.
            let is_displaced = |it: &Device| it.entry.read_untracked().is(&new.map, new.unit);
            self.live.update(|live| live.retain(|it| !is_displaced(it)));
        }
        self.edit(|entries| {
            entries.retain(|entry| new.unit == old.unit || !entry.is(&new.map, new.unit));
            if let Some(entry) = entries.iter_mut().find(|entry| entry.is(&old.map, old.unit)) {
                *entry = new;
            }
        });
    }

    fn edit(self, change: impl FnOnce(&mut Vec<DeviceEntry>)) {
        if untrack(|| self.bus.is_demo()) {
            self.demo.update(change);
        } else {
            self.workspace.update(|workspace| change(&mut workspace.devices));
        }
    }

    fn follow_entries(self, keeps_values: bool) {
        let is_demo = self.bus.is_demo();
        let mut known = if keeps_values { self.live.get_untracked() } else { Vec::new() };
        let mut live = Vec::new();
        for entry in self.entries.get() {
            let Some(map) = self.maps.find(&entry.map) else { continue };
            let is_it = |it: &mut Rc<Device>| {
                let is_there = it.is_demo == is_demo && it.remote.unit() == entry.unit;
                is_there && Arc::ptr_eq(it.remote.map(), &map)
            };
            let same = known.extract_if(.., is_it).next().inspect(|it| it.set_entry(&entry));
            live.push(same.unwrap_or_else(|| {
                *self.last_id.write_value() += 1;
                Rc::new(Device::new(self.last_id.get_value(), is_demo, map, &entry))
            }));
        }
        self.live.set(live);
    }

    /// `live` follows a change of bus a moment later, and no request may slip out meanwhile.
    fn on_the_bus(self) -> Vec<Rc<Device>> {
        let mut devices = self.live.get_untracked();
        devices.retain(|device| device.is_demo == untrack(|| self.bus.is_demo()));
        devices
    }

    /// Tells each device what to poll.
    pub(super) fn watch(self) {
        let can_poll = self.bus.can_poll();
        self.on_the_bus().iter().for_each(|device| device.watch(self.readings, can_poll));
    }

    /// Passes on what has been read.
    pub(super) fn publish(self) {
        self.on_the_bus().iter().for_each(|device| device.report(self.readings));
        // What this leaves unpainted, the next tick paints.
        if clock::now() >= self.painted_at.get_value() + REPAINT {
            self.painted_at.set_value(clock::now());
            self.repaint.notify();
        }
    }

    async fn poll(self) {
        let mut poller = Poller::default();
        loop {
            let devices = self.on_the_bus();
            let remotes: Vec<_> = devices.iter().map(|device| &device.remote).collect();
            if remotes.is_empty() || !untrack(|| self.bus.can_poll()) {
                clock::sleep(ASLEEP).await;
            } else if poller.step(&self.bus, &remotes).await {
                self.publish();
            } else {
                clock::sleep(IDLE).await;
            }
        }
    }
}
