//! Where to look for devices, and in what order.

use std::{ops::RangeInclusive, sync::Arc, time::Duration};

use coilbench_modbus::{Config, Framing, LineSettings, Parity, Request, Table, limits};

use crate::Map;

/// Any device that hears it answers, if only with an exception.
pub(super) const KNOCK: Request = Request::Read { table: Table::Holding, address: 0, count: 1 };

/// The commonest first.
const BAUD_RATES: [u32; 8] = [9600, 19_200, 115_200, 38_400, 4800, 57_600, 2400, 1200];
/// About what a USB adapter takes to close and open.
const REOPENING: Duration = Duration::from_millis(50);

/// What to search.
#[derive(Clone, Debug)]
pub struct Search {
    /// The link's framing, which a search does not vary.
    pub framing: Framing,
    /// The settings to try, the likeliest first; empty over a network. The search ends with the
    /// first at which anything answers.
    pub lines: Vec<LineSettings>,
    /// The units to try.
    pub units: RangeInclusive<u8>,
    /// How long to wait for each unit. A slower one is still found, by its late reply.
    pub patience: Duration,
    /// Go on even if another master is talking.
    pub despite_master: bool,
    /// Their defaults are tried early, and their probes identify what is found.
    pub maps: Vec<Arc<Map>>,
}

/// Units to try at one setting.
pub(super) struct Stage {
    pub(super) line: Option<LineSettings>,
    pub(super) is_sweep: bool,
    pub(super) knocks: Vec<(u8, Request)>,
}

/// The link's own settings, then the maps' defaults, then the common ones.
pub fn common_lines(config: &Config, maps: &[Arc<Map>]) -> Vec<LineSettings> {
    use Parity::{Even, None, Odd};
    let Some(own) = config.line else { return Vec::new() };
    let characters: &[_] = match config.framing {
        Framing::Ascii => &[(7, Even, 1), (8, None, 1), (7, None, 2), (7, Odd, 1), (8, Even, 1)],
        _ => &[(8, None, 1), (8, Even, 1), (8, Odd, 1), (8, None, 2)],
    };
    let mut lines = vec![own];
    lines.extend(maps.iter().filter_map(|map| map.default_line()));
    // The specification's default, even parity at 9600 or 19200, comes before the rarer baud rates.
    for (characters, bauds) in [(&characters[..2], &BAUD_RATES[..2]), (characters, &BAUD_RATES)] {
        for &(data_bits, parity, stop_bits) in characters {
            let line = |&baud| LineSettings { baud, data_bits, parity, stop_bits };
            lines.extend(bauds.iter().map(line));
        }
    }
    distinct_by(lines, |line| *line)
}

impl Search {
    /// Units 1 to 247 at every common setting.
    pub fn new(config: &Config, maps: Vec<Arc<Map>>) -> Self {
        Self {
            framing: config.framing,
            lines: common_lines(config, &maps),
            units: 1..=limits::LAST_UNIT,
            // On a serial line: 20 ms for the device, and 16 ms for a USB adapter to pass it on.
            patience: Duration::from_millis(if config.line.is_some() { 40 } else { 250 }),
            despite_master: false,
            maps,
        }
    }

    pub(super) fn stages(&self) -> Vec<Stage> {
        let lines: Vec<_> = self.lines.iter().copied().map(Some).collect();
        let lines = if lines.is_empty() { vec![None] } else { lines };
        let stages = |lines: &[Option<LineSettings>], is_sweep, knocks: Vec<(u8, Request)>| {
            let stage = |&line| Stage { line, is_sweep, knocks: knocks.clone() };
            lines.iter().map(stage).collect::<Vec<_>>()
        };
        let (first, others) = lines.split_at(1);
        let factory_unit = self.units.contains(&1).then_some((1, KNOCK));
        let mut all = stages(first, false, self.likely());
        all.extend(stages(others, false, Vec::from_iter(factory_unit)));
        // A device may miss the first request after garbage at other settings, so this time round
        // unit 1 is not the first.
        let mut again = self.likely();
        if let [first, second, ..] = &mut again[..] {
            std::mem::swap(first, second);
        }
        all.extend(stages(others, false, again));
        all.extend(stages(&lines, true, self.units.clone().map(|unit| (unit, KNOCK)).collect()));
        all.retain(|stage| !stage.knocks.is_empty());
        all
    }

    /// Unit 1, the maps' units, and then the questions that a lone device answers whatever its unit.
    /// A map's unit is asked for the map's own probe, since some devices ignore what they lack.
    fn likely(&self) -> Vec<(u8, Request)> {
        let own_knock = |map: &Arc<Map>| {
            (map.default_unit(), map.probes().first().map_or(KNOCK, |probe| probe.request()))
        };
        let mut knocks = vec![(1, KNOCK)];
        knocks.extend(self.maps.iter().map(own_knock));
        knocks.retain(|(unit, _)| self.units.contains(unit));
        let mut knocks = distinct_by(knocks, |(unit, _)| *unit);
        if self.framing == Framing::Tcp {
            knocks.extend([(255, KNOCK), (0, KNOCK)]);
        } else {
            let queries = self.maps.iter().filter_map(|map| Some((0, map.address_query()?)));
            knocks.extend(distinct_by(queries.collect(), Clone::clone));
        }
        knocks
    }

    /// Whether `unit` means "whoever you are", which is not worth asking once a device is known.
    pub(super) fn is_wildcard(&self, unit: u8) -> bool {
        unit == 0 || (self.framing == Framing::Tcp && !self.units.contains(&unit))
    }
}

impl Stage {
    /// How long `knocks` take when nobody answers.
    pub(super) fn duration(&self, knocks: usize, framing: Framing, patience: Duration) -> Duration {
        let characters = if framing == Framing::Ascii { 32 } else { 15 };
        let wire_time = self.line.map_or(Duration::ZERO, |line| line.wire_time(characters));
        (wire_time + patience) * knocks as u32 + REOPENING
    }
}

pub(super) fn distinct_by<T, K: PartialEq>(items: Vec<T>, key: impl Fn(&T) -> K) -> Vec<T> {
    let mut kept: Vec<T> = Vec::new();
    for item in items {
        if kept.iter().all(|other| key(other) != key(&item)) {
            kept.push(item);
        }
    }
    kept
}
