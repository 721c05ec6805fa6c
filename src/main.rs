//! The Coilbench page.

mod app;
mod browser;
mod bus;
mod maps;
mod readings;
mod route;
mod screens;
mod shell;
mod team_maps;
mod tick;
mod widgets;
mod workspace;

fn main() {
    std::panic::set_hook(Box::new(|panic| leptos::logging::error!("{panic}")));
    leptos::mount::mount_to_body(app::App);
}
