//! Runs the master: feeds it bytes and the time, and carries out what it says.

use std::{
    cell::{Cell, RefCell},
    rc::Rc,
    time::Duration,
};

use coilbench_modbus::{
    Attempt, Call, Event, Failure, Master, Reply, Request, Response, Ticket, Traffic,
};
use futures_channel::oneshot;

use super::link::Link;
use crate::{browser::clock, tick};

const STALL: Duration = Duration::from_millis(50);
const CATCH_UP: Duration = Duration::from_millis(10);

/// What happens on the bus.
pub enum BusEvent<'a> {
    /// A frame or noise, for the traffic list and recordings.
    Traffic(&'a Traffic),
    /// The end of one try, for a unit's health.
    Attempt(&'a Attempt),
    /// In Listen mode, bytes as they arrive. They come in no other event.
    Heard { bytes: &'a [u8], at: Duration },
    /// In Listen mode, another master's request with its reply.
    Overheard { unit: u8, request: &'a Request, response: &'a Response },
}

type Subscriber = Rc<dyn Fn(&BusEvent)>;
type Waiter = (Ticket, oneshot::Sender<Result<Reply, Failure>>);

#[derive(Default)]
pub(super) struct Driver {
    master: RefCell<Master>,
    pub(super) link: RefCell<Option<Box<dyn Link>>>,
    waiters: RefCell<Vec<Waiter>>,
    /// Copied on change, since a subscriber may publish or subscribe in turn.
    subscribers: RefCell<Rc<Vec<(u64, Subscriber)>>>,
    last_subscriber: Cell<u64>,
    /// When the timers that are running will fire.
    alarms: RefCell<Vec<Duration>>,
}

impl Driver {
    /// Does something to the master, then whatever follows from it.
    pub(super) fn with_master<T>(
        self: &Rc<Self>,
        act: impl FnOnce(&mut Master, Duration) -> T,
    ) -> T {
        let result = act(&mut self.master.borrow_mut(), clock::now());
        self.run();
        result
    }

    /// Dropping the future withdraws the call, so that nothing is sent that nobody waits for.
    pub(super) async fn call(self: &Rc<Self>, call: Call) -> Result<Reply, Failure> {
        struct Withdraw<'a>(&'a Driver, Ticket);
        impl Drop for Withdraw<'_> {
            fn drop(&mut self) {
                self.0.master.borrow_mut().cancel(self.1);
                self.0.waiters.borrow_mut().retain(|(ticket, _)| *ticket != self.1);
            }
        }
        let (done, outcome) = oneshot::channel();
        let _withdraw = self.with_master(|master, now| {
            let ticket = master.submit(call, now);
            self.waiters.borrow_mut().push((ticket, done));
            Withdraw(self, ticket)
        });
        outcome.await.unwrap_or(Err(Failure::Interrupted))
    }

    pub(super) fn subscribe(&self, subscriber: Subscriber) -> u64 {
        let id = self.last_subscriber.get() + 1;
        self.last_subscriber.set(id);
        Rc::make_mut(&mut self.subscribers.borrow_mut()).push((id, subscriber));
        id
    }

    pub(super) fn unsubscribe(&self, id: u64) {
        Rc::make_mut(&mut self.subscribers.borrow_mut()).retain(|(its, _)| *its != id);
    }

    pub(super) fn publish(&self, event: &BusEvent) {
        let subscribers = self.subscribers.borrow().clone();
        subscribers.iter().for_each(|(_, subscriber)| subscriber(event));
    }

    fn run(self: &Rc<Self>) {
        let next = || self.master.borrow_mut().poll(clock::now());
        while let Some(event) = next() {
            match event {
                Event::Send(bytes) => {
                    self.link.borrow().iter().for_each(|link| link.send(&bytes));
                    tick::note_request();
                }
                Event::Traffic(traffic) => self.publish(&BusEvent::Traffic(&traffic)),
                Event::Attempt(attempt) => self.publish(&BusEvent::Attempt(&attempt)),
                Event::Done(ticket, result) => {
                    let waiter =
                        self.waiters.borrow_mut().extract_if(.., |(its, _)| *its == ticket).next();
                    if let Some((_, done)) = waiter {
                        _ = done.send(result);
                    }
                }
            }
        }
        self.set_alarm();
    }

    /// A timer that fires too early does no harm, so fast polling reuses one and starts none.
    fn set_alarm(self: &Rc<Self>) {
        let Some(deadline) = self.master.borrow().deadline() else { return };
        if self.rings_by(deadline) {
            return;
        }
        self.alarms.borrow_mut().push(deadline);
        let driver = self.clone();
        let ring = move || {
            driver.alarms.borrow_mut().retain(|alarm| *alarm != deadline);
            // An earlier one that has not rung is catching up, and must not be overtaken.
            if !driver.rings_by(deadline) {
                driver.run();
            }
        };
        clock::after(deadline.saturating_sub(clock::now()), move || {
            // After the page has stalled, a reply that came in time may be queued behind this timer.
            if clock::now() > deadline + STALL { clock::after(CATCH_UP, ring) } else { ring() }
        });
    }

    fn rings_by(&self, deadline: Duration) -> bool {
        self.alarms.borrow().iter().any(|alarm| *alarm <= deadline)
    }
}
