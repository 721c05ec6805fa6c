//! The time, and timers that keep their rate in a hidden tab.

use std::{cell::RefCell, time::Duration};

use futures_channel::oneshot;
use gloo_timers::callback::Timeout;
use js_sys::{Array, Date};
use leptos::prelude::window;
use wasm_bindgen::prelude::*;
use web_sys::{MessageEvent, Performance, Worker};

/// Waits shorter than this are frame gaps, where a fraction of a millisecond counts.
const PRECISE: Duration = Duration::from_millis(10);
/// Timers count whole milliseconds and run late, so a precise one is set at least this much early,
/// and the rest is spun.
const EARLY: Duration = Duration::from_millis(1);

thread_local! {
    static PERFORMANCE: Performance = window().performance().expect("every browser has it");
    static TIMERS: RefCell<Timers> = RefCell::new(Timers::start());
}

/// The time since the page loaded. It never goes back.
pub fn now() -> Duration {
    Duration::from_secs_f64(PERFORMANCE.with(Performance::now) / 1000.0)
}

/// A moment of [`now`] in milliseconds since 1970.
pub fn wall_time(at: Duration) -> f64 {
    // Counted back from the present, since `now` may stand still while the computer sleeps.
    Date::now() - (now().as_secs_f64() - at.as_secs_f64()) * 1000.0
}

/// Runs `action` once `delay` has passed.
pub fn after(delay: Duration, action: impl FnOnce() + 'static) {
    let due = now() + delay;
    let wait_ms = match delay < PRECISE {
        true => delay.saturating_sub(EARLY).as_millis(),
        false => delay.as_micros().div_ceil(1000).min(i32::MAX as u128),
    };
    let on_time = move || {
        while delay < PRECISE && now() < due {}
        action();
    };
    TIMERS.with_borrow_mut(|timers| timers.add(wait_ms as u32, Box::new(on_time)));
}

pub async fn sleep(duration: Duration) {
    let (wake, woken) = oneshot::channel();
    after(duration, move || _ = wake.send(()));
    _ = woken.await;
}

type Action = Box<dyn FnOnce()>;

struct Timer {
    id: u32,
    due: Duration,
    action: Action,
}

struct Timers {
    /// `None` if it failed to load, which leaves the page's own timers.
    worker: Option<Worker>,
    waiting: Vec<Timer>,
    last_id: u32,
}

impl Timers {
    fn start() -> Self {
        let worker = Worker::new("timer-worker.js").ok();
        if let Some(worker) = &worker {
            let on_message = Closure::<dyn Fn(MessageEvent)>::new(|event: MessageEvent| {
                fire(event.data().as_f64().unwrap_or_default() as u32);
            });
            let on_error = Closure::<dyn Fn()>::new(|| {
                TIMERS.with_borrow_mut(|timers| {
                    timers.worker = None;
                    for Timer { id, due, .. } in &timers.waiting {
                        timers.schedule(*id, due.saturating_sub(now()).as_millis() as u32);
                    }
                });
            });
            worker.set_onmessage(Some(on_message.into_js_value().unchecked_ref()));
            worker.set_onerror(Some(on_error.into_js_value().unchecked_ref()));
        }
        Self { worker, waiting: Vec::new(), last_id: 0 }
    }

    fn add(&mut self, wait_ms: u32, action: Action) {
        self.last_id = self.last_id.wrapping_add(1);
        let due = now() + Duration::from_millis(wait_ms.into());
        self.waiting.push(Timer { id: self.last_id, due, action });
        self.schedule(self.last_id, wait_ms);
    }

    fn schedule(&self, id: u32, wait_ms: u32) {
        match &self.worker {
            Some(worker) => _ = worker.post_message(&Array::of2(&id.into(), &wait_ms.into())),
            None => _ = Timeout::new(wait_ms, move || fire(id)).forget(),
        }
    }
}

fn fire(id: u32) {
    let take = |timers: &mut Timers| timers.waiting.extract_if(.., |timer| timer.id == id).next();
    if let Some(timer) = TIMERS.with_borrow_mut(take) {
        (timer.action)();
    }
}
