//! The kinds of square.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    SemiMagic,
    /// Cells opposite each other through the centre add up to n²+1. Such a square is magic.
    Associative,
    Magic,
    Panmagic,
}

impl Kind {
    /// State files number them in this order.
    pub const ALL: [Kind; 4] = [Kind::SemiMagic, Kind::Associative, Kind::Magic, Kind::Panmagic];

    pub fn name(self) -> &'static str {
        match self {
            Kind::SemiMagic => "semi-magic",
            Kind::Associative => "associative",
            Kind::Magic => "magic",
            Kind::Panmagic => "panmagic",
        }
    }
}

impl std::fmt::Display for Kind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.name())
    }
}
