//! One's own second factor.

#[derive(Clone, Debug, PartialEq)]
pub struct FactorPage {
    /// Where to go afterwards: a path on this origin, or empty.
    pub next: String,
    pub is_required: bool,
    pub stage: FactorStage,
}

#[derive(Clone, Debug, PartialEq)]
pub enum FactorStage {
    /// There is none yet. `url` is for the QR code, and `secret` for typing.
    Offered {
        url: String,
        secret: String,
    },
    /// Recovery codes that were just made. They are shown this once.
    NewCodes(Vec<String>),
    InUse {
        codes_left: usize,
    },
}
