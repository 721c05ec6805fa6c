//! The search for devices, which goes on while another screen is showing.

use std::time::Duration;

use coilbench_device::scan::{Found, Halt, Hint, Search, Survey, find_devices};
use coilbench_modbus::limits::LAST_UNIT;
use leptos::{prelude::*, task::spawn_local};

use super::super::{
    Tab,
    runner::{Runner, on_new_link, use_runner},
};
use crate::{
    browser::clock,
    bus::{Bus, Mode, use_bus},
    maps::{Maps, use_maps},
    shell::number,
};

/// Which line settings to try.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reach {
    /// The common ones, until a device answers.
    Everywhere,
    /// The link's own.
    Here,
    /// The common ones at which nothing is listed yet. What is listed stays.
    Elsewhere,
}

/// How a search ended.
#[derive(Clone, PartialEq)]
pub(super) struct Outcome {
    pub(super) reach: Reach,
    pub(super) halt: Option<Halt>,
    pub(super) took: Duration,
}

#[derive(Clone, Copy)]
pub(super) struct Model {
    bus: Bus,
    maps: Maps,
    runner: Runner,
    pub(super) first_unit: RwSignal<String>,
    pub(super) last_unit: RwSignal<String>,
    /// In milliseconds; empty for the usual.
    pub(super) patience: RwSignal<String>,
    pub(super) survey: RwSignal<Survey>,
    /// What earlier searches found at other settings.
    kept: RwSignal<Vec<Found>>,
    pub(super) found: Memo<Vec<Found>>,
    pub(super) hints: Memo<Vec<Hint>>,
    pub(super) outcome: RwSignal<Option<Outcome>>,
}

pub(in super::super) fn provide() {
    let (survey, kept) = (RwSignal::new(Survey::default()), RwSignal::new(Vec::new()));
    let all_found = move |_: Option<&_>| {
        let mut fresh = survey.read().found.clone();
        fresh.sort_by_key(|found| found.location.unit);
        [kept.get(), fresh].concat()
    };
    let model = Model {
        bus: use_bus(),
        maps: use_maps(),
        runner: use_runner(),
        first_unit: RwSignal::new("1".into()),
        last_unit: RwSignal::new(LAST_UNIT.to_string()),
        patience: RwSignal::default(),
        survey,
        kept,
        found: Memo::new(all_found),
        hints: Memo::new(move |_| survey.read().hints.clone()),
        outcome: RwSignal::new(None),
    };
    provide_context(model);
    on_new_link(move || model.start_afresh(Vec::new()));
}

pub(super) fn use_model() -> Model {
    expect_context()
}

impl Model {
    /// The search that the options describe, or what is wrong with them.
    pub(super) fn search(self) -> Result<Search, String> {
        let mut search = Search::new(&self.bus.connection().config(), self.maps.all());
        let first = number("The first unit", &self.first_unit.read(), 1..=255)?;
        search.units = first..=number("The last unit", &self.last_unit.read(), first..=255)?;
        if !self.patience.read().trim().is_empty() {
            let ms = number("The wait", &self.patience.read(), 1..=10_000)?;
            search.patience = Duration::from_millis(ms);
        }
        Ok(search)
    }

    pub(super) fn start(self, reach: Reach, despite_master: bool) {
        let scan = async move || {
            let Ok(mut search) = untrack(|| self.search()) else { return (None, Mode::Shared) };
            let kept =
                if reach == Reach::Elsewhere { self.found.get_untracked() } else { Vec::new() };
            search.despite_master = despite_master;
            search.lines.retain(|line| kept.iter().all(|it| it.location.line != Some(*line)));
            if reach == Reach::Here {
                search.lines.truncate(1);
            }
            self.start_afresh(kept);
            let started = clock::now();
            let watch = |survey: &Survey| {
                self.survey.set(survey.clone());
                self.runner.goes_on()
            };
            let (survey, halt) = find_devices(&self.bus, &search, &watch).await;
            // Polling must not start up against another master either.
            let mode = if halt == Some(Halt::OtherMaster) { Mode::Listening } else { Mode::Shared };
            let (line, took) = (survey.line(), clock::now() - started);
            self.survey.set(survey);
            self.outcome.set(Some(Outcome { reach, halt, took }));
            (line, mode)
        };
        spawn_local(self.runner.run(Tab::Devices, Mode::Exclusive, scan));
    }

    fn start_afresh(self, kept: Vec<Found>) {
        self.survey.set(Survey::default());
        self.kept.set(kept);
        self.outcome.set(None);
    }
}
