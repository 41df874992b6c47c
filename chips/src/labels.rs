//! Enums that a trace shows as words.

/// Declares an enum, and `LABELS`, the words for its variants in order.
macro_rules! labels {
    ($(#[$doc:meta])* $name:ident { $($variant:ident = $label:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum $name {
            $($variant,)*
        }

        impl $name {
            pub(crate) const LABELS: &[&str] = &[$($label,)*];
        }
    };
}

pub(crate) use labels;
