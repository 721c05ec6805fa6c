//! Code that the release build fetches when it is first needed, which keeps a first visit within
//! the page's weight budget.

use std::pin::Pin;

use leptos::{prelude::*, task::spawn_local};

pub const NOT_LOADED: &str = "This part of the page could not be loaded.";
pub const ADVICE: &str =
    "Check the network. If the site has been updated meanwhile, reload the page.";

pub type Render = Box<dyn Fn() -> AnyView>;

/// `fetched!(part, function: fn(..) -> ..)` is a future of the function, or of `None` if it cannot be
/// had. Whatever only the function uses goes into the file named after `part`.
///
/// Each set of parts that share code gets a file too, so parts must be few: what no screen opens
/// with goes into the one named `more`.
macro_rules! fetched {
    ($part:ident, $function:ident: $kind:ty) => {
        async {
            #[cfg(feature = "split")]
            #[wasm_split_helpers::wasm_split($part, fallible)]
            fn $part() -> Result<$kind, wasm_split_helpers::SplitLoaderError> {
                Ok($function)
            }
            #[cfg(feature = "split")]
            let $function = $part().await.ok()?;
            Some($function as $kind)
        }
    };
}
pub(crate) use fetched;

/// `on_demand!(part, (name: Type, ..) => view)` shows a view once it is [`fetched`]. The named
/// variables are handed to it, and must be `Clone`.
macro_rules! on_demand {
    ($part:ident, ($($name:ident: $kind:ty),*) => $view:expr) => {{
        use $crate::widgets::on_demand::{Render, fetched, once_fetched};
        fn render($($name: $kind),*) -> AnyView {
            $view.into_any()
        }
        once_fetched(Box::new(move || {
            $(let $name = Clone::clone(&$name);)*
            Box::pin(async move {
                let render = fetched!($part, render: fn($($kind),*) -> AnyView).await?;
                Some(Box::new(move || render($(Clone::clone(&$name)),*)) as Render)
            })
        }))
    }};
}
pub(crate) use on_demand;

type Fetch = Box<dyn Fn() -> Pin<Box<dyn Future<Output = Option<Render>>>>>;

pub fn once_fetched(fetch: Fetch) -> AnyView {
    let (fetch, fetched) = (StoredValue::new_local(fetch), RwSignal::new_local(None));
    let load = move || {
        let fetching = fetch.with_value(|fetch| fetch());
        spawn_local(async move { _ = fetched.try_set(Some(fetching.await)) });
    };
    load();
    let show = move || match &*fetched.read() {
        Some(Some(render)) => untrack(render),
        Some(None) => view! {
            <div class="notice bad" role="alert">
                <p><strong>{NOT_LOADED}</strong>" "{ADVICE}</p>
                <button on:click=move |_| load()>"Try again"</button>
            </div>
        }
        .into_any(),
        None => view! { <p class="empty loading" role="status">"Loading…"</p> }.into_any(),
    };
    show.into_any()
}
