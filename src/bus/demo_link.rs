//! Virtual devices on a line inside the page, reached with real frames through the real master.

use std::{
    cell::{OnceCell, RefCell},
    pin::Pin,
    rc::Rc,
    time::Duration,
};

use coilbench_device::demo_devices;
use coilbench_modbus::{Framing, LineSettings, sim::VirtualLine};

use super::link::{Link, LinkError, LinkEvent, Sink};
use crate::{
    browser::clock,
    widgets::on_demand::{ADVICE, NOT_LOADED, fetched},
};

/// How long a device takes over its reply.
const THINKING: Duration = Duration::from_millis(4);

type Opener = Box<dyn Fn(LineSettings, Sink) -> Box<dyn Link>>;

/// The demo's line. Its devices keep their state while the port is reopened.
#[derive(Default)]
pub struct Demo(OnceCell<Opener>);

impl Demo {
    pub async fn open(&self, line: LineSettings, sink: Sink) -> Result<Box<dyn Link>, LinkError> {
        // Like any link it takes a moment, in which the screens forget the last one.
        clock::sleep(Duration::ZERO).await;
        let wire_up = fetched!(device_panel, wire_up: fn() -> Opener).await;
        let wire_up = wire_up.ok_or_else(|| LinkError::new(NOT_LOADED, &[ADVICE]))?;
        Ok(self.0.get_or_init(wire_up)(line, sink))
    }
}

fn wire_up() -> Opener {
    let mut line = VirtualLine::new(Framing::Rtu, Some(LineSettings::default()));
    for device in demo_devices() {
        line.attach(Rc::new(RefCell::new(device)), THINKING);
    }
    let line = Rc::new(RefCell::new(line));
    Box::new(move |settings, sink| {
        line.borrow_mut().retune(settings);
        Box::new(DemoLink { line: line.clone(), sink })
    })
}

#[derive(Clone)]
struct DemoLink {
    line: Rc<RefCell<VirtualLine>>,
    sink: Sink,
}

impl DemoLink {
    fn deliver_when_due(self) {
        let Some(due) = self.line.borrow().next_arrival() else { return };
        clock::after(due.saturating_sub(clock::now()), move || {
            let bytes = self.line.borrow_mut().receive(due);
            if !bytes.is_empty() {
                (self.sink)(LinkEvent::Bytes(&bytes));
                self.deliver_when_due();
            }
        });
    }
}

impl Link for DemoLink {
    fn send(&self, bytes: &[u8]) {
        self.line.borrow_mut().send(bytes, clock::now());
        self.clone().deliver_when_due();
    }

    fn close(self: Box<Self>) -> Pin<Box<dyn Future<Output = ()>>> {
        Box::pin(async {})
    }
}
