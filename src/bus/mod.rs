//! The page's one bus: every screen's requests pass through here.

mod connect;
mod demo_link;
mod driver;
mod link;
mod relay_failure;
mod relay_link;
mod serial_link;

use std::{rc::Rc, time::Duration};

use coilbench_device::workspace::{Connection, Workspace};
use coilbench_modbus::{Call, Client, Failure, Framing, LineSettings, Reply};
use connect::Session;
pub use driver::BusEvent;
use driver::Driver;
use leptos::prelude::*;
pub use link::LinkError;
pub use serial_link::unsupported as serial_unsupported;

use crate::{browser::clock, workspace::use_workspace};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Disconnected,
    Connecting,
    Connected,
    /// The link was lost, and is being tried again.
    Reconnecting,
}

/// Who may use the bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Shared,
    /// A scan or a change of line settings has it, and polling waits.
    Exclusive,
    /// Nothing is sent. Bytes come as [`BusEvent::Heard`].
    Listening,
}

/// A handle to the bus. Its getters are reactive; its [`Client`] methods are not.
#[derive(Clone, Copy)]
pub struct Bus {
    driver: StoredValue<Rc<Driver>, LocalStorage>,
    session: StoredValue<Rc<Session>, LocalStorage>,
    workspace: RwSignal<Workspace>,
    status: RwSignal<Status>,
    mode: RwSignal<Mode>,
    writes_locked: RwSignal<bool>,
    is_demo: RwSignal<bool>,
    /// The settings that the link was opened with.
    in_use: RwSignal<Connection>,
    error: RwSignal<Option<LinkError>>,
    line_errors: RwSignal<Option<(u32, String)>>,
}

pub fn provide() {
    provide_context(Bus {
        driver: StoredValue::new_local(Rc::default()),
        session: StoredValue::new_local(Rc::default()),
        workspace: use_workspace(),
        status: RwSignal::new(Status::Disconnected),
        mode: RwSignal::new(Mode::Shared),
        writes_locked: RwSignal::new(true),
        is_demo: RwSignal::new(false),
        in_use: RwSignal::default(),
        error: RwSignal::new(None),
        line_errors: RwSignal::new(None),
    });
}

pub fn use_bus() -> Bus {
    expect_context()
}

impl Bus {
    pub fn status(self) -> Status {
        self.status.get()
    }

    pub fn is_connected(self) -> bool {
        self.status() == Status::Connected
    }

    pub fn is_demo(self) -> bool {
        self.is_demo.get()
    }

    /// The settings in use, or those that Connect would use.
    pub fn connection(self) -> Connection {
        match self.status() {
            Status::Disconnected => self.workspace.with(|workspace| workspace.connection.clone()),
            _ => self.in_use.get(),
        }
    }

    pub fn framing(self) -> Framing {
        self.connection().config().framing
    }

    /// Why the link would not open, or was lost.
    pub fn error(self) -> Option<LinkError> {
        self.error.get()
    }

    /// How many characters the adapter has reported damaged at these settings, and the last error's name.
    pub fn line_errors(self) -> Option<(u32, String)> {
        self.line_errors.get()
    }

    pub fn mode(self) -> Mode {
        self.mode.get()
    }

    /// Whether pollers may send. Ask before each read.
    pub fn can_poll(self) -> bool {
        self.is_connected() && self.mode() == Mode::Shared
    }

    /// Line settings that were tried in another mode are remembered on the return to `Shared`.
    /// A disconnect returns to it too.
    pub fn set_mode(self, mode: Mode) {
        self.mode.set(mode);
        self.driver().with_master(|master, _| master.listen(mode == Mode::Listening));
        self.remember_line();
    }

    pub fn writes_locked(self) -> bool {
        self.writes_locked.get()
    }

    /// Only an open link can be unlocked, and losing it locks again.
    pub fn lock_writes(self, locked: bool) {
        let locked = locked || self.status.get_untracked() != Status::Connected;
        self.writes_locked.set(locked);
        self.driver().with_master(|master, _| master.lock_writes(locked));
    }

    /// Calls `subscriber` for every event until the calling component is gone. It may run thousands
    /// of times a second, so keep it cheap, and repaint on [`use_tick`](crate::tick::use_tick).
    pub fn subscribe(self, subscriber: impl Fn(&BusEvent) + 'static) {
        let id = self.driver().subscribe(Rc::new(subscriber));
        on_cleanup(move || _ = self.driver.try_with_value(|driver| driver.unsubscribe(id)));
    }

    /// For Listen mode, which turns heard bytes into traffic and exchanges.
    pub fn publish(self, event: &BusEvent) {
        self.driver().publish(event);
    }

    fn driver(self) -> Rc<Driver> {
        self.driver.get_value()
    }
}

impl Client for Bus {
    async fn call(&self, call: Call) -> Result<Reply, Failure> {
        self.driver().call(call).await
    }

    async fn reopen(&self, line: LineSettings) -> Result<(), Failure> {
        self.change_line(line).await
    }

    fn line(&self) -> Option<LineSettings> {
        untrack(|| self.connection().config().line)
    }

    fn overheard(&self) -> Vec<u8> {
        self.driver().with_master(|master, _| master.take_overheard())
    }

    async fn pause(&self, duration: Duration) {
        clock::sleep(duration).await;
    }

    fn now(&self) -> Duration {
        clock::now()
    }
}
