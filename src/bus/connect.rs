//! Opening, reopening, losing and regaining the link.

use std::{
    cell::{Cell, RefCell},
    rc::Rc,
    time::Duration,
};

use coilbench_device::workspace::{Connection, Via};
use coilbench_modbus::{Failure, LineSettings};
use futures_util::lock::Mutex;
use leptos::{prelude::*, task::spawn_local};

use super::{
    Bus, BusEvent, Mode, Status,
    demo_link::Demo,
    link::{LinkError, LinkEvent, Sink},
    relay_link,
    serial_link::Adapter,
};
use crate::browser::clock;

const FIRST_RETRY: Duration = Duration::from_millis(250);
const SLOWEST_RETRY: Duration = Duration::from_secs(4);

enum Endpoint {
    Serial(Adapter),
    Relay,
    Demo(Demo),
}

#[derive(Default)]
pub(super) struct Session {
    endpoint: RefCell<Option<Rc<Endpoint>>>,
    /// Goes up whenever the link is given up. Whatever began under an older one then stops.
    epoch: Cell<u32>,
    /// Held while a link opens or closes, since a port must be closed before it opens again.
    turn: Mutex<()>,
}

impl Bus {
    /// Connects with the workspace's settings. Call it from a click: it may show the port chooser.
    /// Gives whether the link is open.
    pub async fn connect(self) -> bool {
        let connection = self.workspace.with_untracked(|workspace| workspace.connection.clone());
        let endpoint = match connection.via {
            Via::Relay => Endpoint::Relay,
            Via::Serial => match self.choose_adapter().await {
                Some(adapter) => Endpoint::Serial(adapter),
                None => return false,
            },
        };
        self.start(endpoint, connection).await
    }

    /// A link that is open stays so until another adapter is chosen.
    async fn choose_adapter(self) -> Option<Adapter> {
        let was_off = self.status.get_untracked() == Status::Disconnected;
        if was_off {
            self.status.set(Status::Connecting);
        }
        let chosen = Adapter::choose().await;
        if was_off && !matches!(chosen, Ok(Some(_))) {
            self.disconnect();
        }
        chosen.map_err(|error| self.error.set(Some(error))).ok().flatten()
    }

    /// Connects to the virtual devices. The user's own settings stay as they are.
    pub async fn connect_demo(self) -> bool {
        if self.is_demo.get_untracked() {
            return true;
        }
        self.start(
            Endpoint::Demo(Demo::default()),
            Connection { timeout_ms: 300, ..Connection::default() },
        )
        .await
    }

    pub fn disconnect(self) {
        self.give_up_link();
        self.session().endpoint.take();
        self.status.set(Status::Disconnected);
        self.error.set(None);
        self.lock_writes(true);
        self.set_mode(Mode::Shared);
        self.is_demo.set(false);
    }

    /// Stores new settings. An open link moves to them with writes locked, or closes if they lead
    /// somewhere else.
    pub async fn apply(self, connection: Connection) {
        let before = self.in_use.get_untracked();
        let is_demo = self.is_demo.get_untracked();
        let keeps_endpoint = before.via == connection.via;
        if !(is_demo && keeps_endpoint) {
            self.workspace.update(|workspace| workspace.connection = connection.clone());
        }
        let endpoint = self.session().endpoint.borrow().clone();
        match endpoint {
            Some(_) if before == connection => {}
            Some(endpoint) if keeps_endpoint => {
                // Trying another baud rate by hand must not set polling off against another master.
                let is_listening = self.mode.get_untracked() == Mode::Listening;
                let mode = if is_listening { Mode::Listening } else { Mode::Shared };
                self.start_on(endpoint, connection, mode).await;
            }
            _ => self.disconnect(),
        }
    }

    pub(super) async fn change_line(self, line: LineSettings) -> Result<(), Failure> {
        let before = self.in_use.get_untracked();
        if self.status.get_untracked() != Status::Connected || before.via != Via::Serial {
            return Err(Failure::NotConnected);
        }
        let epoch = self.give_up_link();
        if self.open(epoch, Connection { line, ..before.clone() }).await.is_ok() {
            self.remember_line();
            return Ok(());
        }
        // The adapter may only lack this baud rate.
        if let Err(Some(error)) = self.open(epoch, before).await {
            self.lose(error);
        }
        Err(Failure::NotConnected)
    }

    pub(super) fn remember_line(self) {
        let is_real =
            self.status.get_untracked() == Status::Connected && !self.is_demo.get_untracked();
        if is_real && self.mode.get_untracked() == Mode::Shared {
            let line = self.in_use.with_untracked(|connection| connection.line);
            self.workspace.maybe_update(|workspace| {
                std::mem::replace(&mut workspace.connection.line, line) != line
            });
        }
    }

    async fn start(self, endpoint: Endpoint, connection: Connection) -> bool {
        self.start_on(Rc::new(endpoint), connection, Mode::Shared).await
    }

    async fn start_on(self, endpoint: Rc<Endpoint>, connection: Connection, mode: Mode) -> bool {
        self.disconnect();
        self.set_mode(mode);
        self.is_demo.set(matches!(*endpoint, Endpoint::Demo(_)));
        self.session().endpoint.replace(Some(endpoint));
        self.in_use.set(connection.clone());
        self.status.set(Status::Connecting);
        let result = self.open(self.session().epoch.get(), connection).await;
        if let Err(Some(error)) = &result {
            self.disconnect();
            self.error.set(Some(error.clone()));
        }
        result.is_ok()
    }

    /// Fails with `None` if the link was given up meanwhile.
    async fn open(self, epoch: u32, connection: Connection) -> Result<(), Option<LinkError>> {
        let (session, driver) = (self.session(), self.driver());
        let _turn = session.turn.lock().await;
        self.close_link().await;
        let is_wanted = || session.epoch.get() == epoch;
        let endpoint = session.endpoint.borrow().clone().filter(|_| is_wanted()).ok_or(None)?;
        let sink = self.sink(epoch);
        let link = match &*endpoint {
            Endpoint::Serial(adapter) => adapter.open(connection.line, sink).await,
            Endpoint::Relay => relay_link::open(&connection.network, sink).await,
            Endpoint::Demo(demo) => demo.open(connection.line, sink).await,
        };
        driver.link.replace(Some(link.map_err(|error| is_wanted().then_some(error))?));
        if !is_wanted() {
            return Err(None);
        }
        driver.with_master(|master, now| master.open(connection.config(), now));
        self.in_use.set(connection);
        self.error.set(None);
        self.line_errors.set(None);
        self.status.maybe_update(|status| {
            std::mem::replace(status, Status::Connected) != Status::Connected
        });
        Ok(())
    }

    /// Fails every call at once, and closes the link in its turn. Gives the new epoch.
    fn give_up_link(self) -> u32 {
        let session = self.session();
        let epoch = session.epoch.get() + 1;
        session.epoch.set(epoch);
        self.driver().with_master(|master, now| master.close(now));
        spawn_local(async move {
            let _turn = session.turn.lock().await;
            if !self.driver().with_master(|master, _| master.is_open()) {
                self.close_link().await;
            }
        });
        epoch
    }

    async fn close_link(self) {
        let link = self.driver().link.take();
        if let Some(link) = link {
            link.close().await;
        }
    }

    fn lose(self, error: LinkError) {
        let epoch = self.give_up_link();
        self.status.set(Status::Reconnecting);
        self.error.set(Some(error));
        self.lock_writes(true);
        spawn_local(async move {
            let mut wait = FIRST_RETRY;
            loop {
                clock::sleep(wait).await;
                let Err(Some(error)) = self.open(epoch, self.in_use.get_untracked()).await else {
                    break;
                };
                self.error.maybe_update(|shown| shown.replace(error.clone()) != Some(error));
                wait = SLOWEST_RETRY.min(wait * 2);
            }
        });
    }

    fn sink(self, epoch: u32) -> Sink {
        let (session, driver) = (self.session(), self.driver());
        Rc::new(move |event| match event {
            _ if session.epoch.get() != epoch => {}
            LinkEvent::Bytes(bytes) if self.mode.get_untracked() == Mode::Listening => {
                driver.publish(&BusEvent::Heard { bytes, at: clock::now() });
            }
            LinkEvent::Bytes(bytes) => {
                driver.with_master(|master, now| master.handle_input(bytes, now))
            }
            LinkEvent::LineError(name) => self.line_errors.update(|errors| {
                *errors = Some((errors.as_ref().map_or(1, |(count, _)| count + 1), name.into()));
            }),
            LinkEvent::Lost(error) => self.lose(error),
        })
    }

    fn session(self) -> Rc<Session> {
        self.session.get_value()
    }
}
