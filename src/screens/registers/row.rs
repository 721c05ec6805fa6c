use coilbench_device::{
    ByteOrder, DataType,
    registers::{Row, WriteError, Written, age},
};
use coilbench_modbus::Framing;
use leptos::{ev::SubmitEvent, prelude::*, task::spawn_local};

use super::{
    messages::Outcome,
    model::{Model, Reading, has_trend, series, use_model},
};
use crate::{
    bus::use_bus,
    tick::use_tick,
    widgets::{
        confirm::use_confirm,
        controls::{Menu, named},
        trend::Trend,
    },
};

#[component]
pub fn RegisterRow(first: Row) -> impl IntoView {
    let model = use_model();
    let (table, address) = (first.table, first.address);
    let number = table.manual_number(address);
    let row = Memo::new(move |_| model.sheet.read().row_at(first.place()));
    let reading = Memo::new(move |_| model.reading(row.read().block()));
    let trend = Memo::new(move |_| row.with(|row| has_trend(row).then(|| series(row).key)));
    let raw = move || {
        let words = reading.get().map(|reading| reading.words).unwrap_or_default();
        words.iter().map(|word| format!("{word:04X}")).collect::<Vec<_>>().join(" ")
    };
    view! {
        <tr>
            <th scope="row" class="address mono">
                <b>{address}</b>
                {format!(" 0x{address:04X} ")}
                <span>{number.clone()}</span>
            </th>
            <td class="name">
                <input
                    type="text"
                    aria-label=format!("Name of {number}")
                    placeholder="name"
                    prop:value=move || row.read().name.clone()
                    on:change=move |event| change(model, row, |row| row.name = event_target_value(&event))
                />
            </td>
            <td class="value number"><Value row reading /></td>
            <td class="trend-cell">{move || trend.get().map(|key| view! { <Trend key /> })}</td>
            <td class="write">{table.is_writable().then(|| view! { <WriteControl row /> })}</td>
            <td class="raw format mono">{raw}</td>
            {(!table.is_bits()).then(|| view! { <Format row /> })}
        </tr>
    }
}

fn change(model: Model, row: Memo<Row>, edit: impl FnOnce(&mut Row)) {
    let mut row = row.get_untracked();
    edit(&mut row);
    model.edit(|sheet| sheet.set_row(row));
}

#[component]
fn Value(row: Memo<Row>, reading: Memo<Option<Reading>>) -> impl IntoView {
    let (model, tick) = (use_model(), use_tick());
    let text = Memo::new(move |_| {
        let row = row.get();
        let fits =
            model.block.read().as_ref().is_ok_and(|block| block.locate(row.block()).is_some());
        match reading.get() {
            _ if !fits => format!("needs {} registers: raise the count", row.block().count),
            Some(reading) => row.show(&reading.words),
            None => "–".into(),
        }
    });
    let note = Memo::new(move |_| {
        let Reading { at, has_failed, .. } = reading.get()?;
        let old = age(tick.get().saturating_sub(at));
        match has_failed {
            true => Some(format!("failed; {old}")),
            false => (!model.is_live(at, tick.get())).then_some(old),
        }
    });
    let has_failed = move || reading.read().as_ref().is_some_and(|reading| reading.has_failed);
    view! {
        <span class="age">{note}</span>
        <span class="reading" class:stale=move || note.read().is_some() class:failed=has_failed>{text}</span>
    }
}

#[component]
fn WriteControl(row: Memo<Row>) -> impl IntoView {
    let (model, bus, confirm) = (use_model(), use_bus(), use_confirm());
    let (text, is_busy) = (RwSignal::new(String::new()), RwSignal::new(false));
    let write = move |typed: String| {
        // A double click or a held Enter must not write twice.
        if is_busy.get_untracked() {
            return;
        }
        is_busy.set(true);
        model.outcome.set(None);
        let (row, multiple) = (row.get_untracked(), model.sheet.read_untracked().write_multiple);
        let is_broadcast =
            row.unit == 0 && untrack(|| bus.framing() != Framing::Tcp && !bus.writes_locked());
        spawn_local(async move {
            if !is_broadcast || confirm.broadcast().await {
                let result = row.write(&bus, &typed, multiple).await;
                if !result.as_ref().is_err_and(WriteError::left_it_unchanged) {
                    model.record(row.block(), result.as_ref().ok().and_then(Written::read_back));
                    text.try_set(String::new());
                }
                model.outcome.set(Some(Outcome::of_write(&row, result)));
            }
            is_busy.try_set(false);
        });
    };
    let first = row.get_untracked();
    let number = first.table.manual_number(first.address);
    if first.table.is_bits() {
        let button = |name: &'static str, value: &'static str| {
            let click = move |event: leptos::ev::MouseEvent| {
                if event.detail() < 2 {
                    write(value.into());
                }
            };
            view! { <button aria-label=format!("Turn {number} {name}") on:click=click>{name}</button> }
        };
        return view! { <div class="row">{button("on", "1")}{button("off", "0")}</div> }.into_any();
    }
    let submit = move |event: SubmitEvent| {
        event.prevent_default();
        if !text.read_untracked().is_empty() {
            write(text.get_untracked());
        }
    };
    view! {
        <form class="row" on:submit=submit>
            <input type="text" size=8 aria-label=format!("New value of {number}") autocomplete="off" bind:value=text />
            <button type="submit" aria-label=format!("Write {number}") disabled=move || text.read().is_empty()>"Write"</button>
        </form>
    }
    .into_any()
}

/// The cells for type, byte order and scale.
#[component]
fn Format(row: Memo<Row>) -> impl IntoView {
    let model = use_model();
    let number = row.with_untracked(|row| row.table.manual_number(row.address));
    let data_type = Memo::new(move |_| row.read().data_type);
    let kinds = [DataType::Bits { low: 0, high: 15 }, DataType::Text(4)];
    let kind = Signal::derive(move || match data_type.get() {
        DataType::Bits { .. } => kinds[0],
        DataType::Text(_) => kinds[1],
        other => other,
    });
    let name = |kind: DataType| kind.to_string().split(':').next().unwrap_or_default().to_string();
    let types = named(DataType::NUMBERS.into_iter().chain(kinds).map(|kind| (kind, name(kind))));
    let complain = move |text: String| model.outcome.set(Some(Outcome::complaint(text)));
    let detail =
        move || data_type.get().to_string().split_once(':').map(|(_, detail)| detail.to_string());
    let has_detail = Memo::new(move |_| detail().is_some());
    let set_detail = move |event| {
        let input: web_sys::HtmlInputElement = event_target(&event);
        match format!("{}:{}", name(kind.get()), input.value().trim()).parse() {
            Ok(data_type) => change(model, row, |row| row.data_type = data_type),
            Err(_) => {
                complain(
                    "Bits are written like 3 or 8-15, and text takes 1 to 125 registers.".into(),
                );
                input.set_value(&detail().unwrap_or_default());
            }
        }
    };
    let set_scale = move |event| {
        let input: web_sys::HtmlInputElement = event_target(&event);
        match input.value().trim().parse::<f64>() {
            Ok(scale) if scale.is_normal() => change(model, row, |row| row.scale = scale),
            _ => {
                complain(format!(
                    "\"{}\" is no scale: use a number other than 0, like 0.1.",
                    input.value()
                ));
                input.set_value(&row.read().scale.to_string());
            }
        }
    };
    let detail_label = format!("Bit range or text length of {number}");
    view! {
        <td class="type format">
            <div class="row">
                <Menu
                    label=format!("Type of {number}")
                    hide_label=true
                    options=types
                    value=kind
                    on_change=move |kind| change(model, row, |row| row.data_type = kind)
                />
                {move || has_detail.get().then(|| view! {
                    <input type="text" size=4 aria-label=detail_label.clone() prop:value=detail on:change=set_detail />
                })}
            </div>
        </td>
        <td class="order format">
            <Menu
                label=format!("Byte order of {number}")
                hide_label=true
                options=named(ByteOrder::ALL.map(|order| (order, order.to_string())))
                value=Signal::derive(move || row.read().order)
                on_change=move |order| change(model, row, |row| row.order = order)
            />
        </td>
        <td class="scale format">
            <input
                type="text"
                size=5
                aria-label=format!("Scale of {number}")
                disabled=move || !data_type.get().is_number()
                prop:value=move || row.read().scale.to_string()
                on:change=set_scale
            />
        </td>
    }
}
