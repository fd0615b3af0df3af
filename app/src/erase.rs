//! A smaller `into_any`.
//!
//! For each type that it erases, Leptos also compiles a way to hydrate it asynchronously, which is
//! larger than all its other code for that type, and which islands never use.

use leptos::prelude::*;

pub(crate) trait Erase: RenderHtml {
    fn erase(self) -> AnyView {
        #[cfg(feature = "hydrate")]
        return at_once::AtOnce(self).into_any();
        #[cfg(not(feature = "hydrate"))]
        self.into_any()
    }
}

impl<T: RenderHtml> Erase for T {}

#[cfg(feature = "hydrate")]
mod at_once {
    use leptos::{
        attr::{Attribute, any_attribute::AnyAttribute},
        prelude::*,
        tachys::{
            hydration::Cursor,
            view::{Position, PositionState},
        },
    };

    /// The view within, but with the default `hydrate_async`, which only calls `hydrate`.
    pub(super) struct AtOnce<T>(pub(super) T);

    impl<T: Render> Render for AtOnce<T> {
        type State = T::State;

        fn build(self) -> T::State {
            self.0.build()
        }

        fn rebuild(self, state: &mut T::State) {
            self.0.rebuild(state);
        }
    }

    impl<T: RenderHtml> AddAnyAttr for AtOnce<T> {
        type Output<A: Attribute> = T::Output<A>;

        fn add_any_attr<A: Attribute>(self, attribute: A) -> T::Output<A> {
            self.0.add_any_attr(attribute)
        }
    }

    impl<T: RenderHtml> RenderHtml for AtOnce<T> {
        type AsyncOutput = T::AsyncOutput;
        type Owned = AtOnce<T::Owned>;

        const MIN_LENGTH: usize = T::MIN_LENGTH;
        const EXISTS: bool = T::EXISTS;

        fn dry_resolve(&mut self) {
            self.0.dry_resolve();
        }

        fn resolve(self) -> impl Future<Output = T::AsyncOutput> + Send {
            self.0.resolve()
        }

        fn to_html_with_buf(
            self,
            html: &mut String,
            position: &mut Position,
            escape: bool,
            mark_branches: bool,
            attributes: Vec<AnyAttribute>,
        ) {
            self.0.to_html_with_buf(html, position, escape, mark_branches, attributes);
        }

        fn hydrate<const FROM_SERVER: bool>(
            self,
            at: &Cursor,
            position: &PositionState,
        ) -> T::State {
            self.0.hydrate::<FROM_SERVER>(at, position)
        }

        fn into_owned(self) -> Self::Owned {
            AtOnce(self.0.into_owned())
        }
    }
}
