//! What is known of an item besides its order lines.

use strum::{VariantArray, VariantNames};

use crate::parallel::offsets::ItemRows;

/// Something that the sales file says of one item on one day, or in that day's period.
#[derive(Clone, Copy)]
pub struct Mark {
    pub day: i32,
    pub kind: MarkKind,
    pub value: f64,
}

#[derive(Clone, Copy, PartialEq, VariantArray, VariantNames)]
#[strum(serialize_all = "snake_case")]
pub enum MarkKind {
    /// A row with a quantity of 0.
    Zero,
    OutOfStock,
    Promotion,
    /// The value is the day's usual price.
    Price,
    /// The day's lines were at prices far apart.
    MixedPrices,
    /// A negative line, of so many units.
    Credit,
    /// A line of the item that this one is `like`, from before its own first sale.
    Like,
    /// Units that were set aside as a bulk line.
    Bulk,
    /// Units that came from a kit or, if negative, went to its parts.
    Kit,
    /// Units that came from a replaced item or, if negative, went to its successor.
    Replaced,
}

/// Stock at the end of a day. It holds until the item's next row.
#[derive(Clone, Copy)]
pub struct StockRow {
    pub day: i32,
    pub on_hand: f64,
}

/// An announced promotion, from `start` up to `end`.
#[derive(Clone, Copy)]
pub struct Promotion {
    pub start: i32,
    pub end: i32,
    /// A multiple of usual sales. With none, it is learnt.
    pub uplift: Option<f64>,
}

/// Each item's rows are in the order of their days.
#[derive(Default)]
pub struct Facts<'a> {
    pub marks: Option<ItemRows<'a, Mark>>,
    pub stock_history: Option<ItemRows<'a, StockRow>>,
    pub promotions: Option<ItemRows<'a, Promotion>>,
    /// The first day of the earliest announced promotion of any item.
    pub announced_from: Option<i32>,
    /// By item.
    pub terms: Vec<ItemTerms>,
}

/// The settings of an item that bear on its demand.
#[derive(Clone, Copy, Default)]
pub struct ItemTerms {
    /// On the day of a plan, it has nothing on hand.
    pub shelf_is_empty: bool,
    /// The day after the last sale of any item.
    pub sales_end: i32,
    /// A customer takes a whole line or nothing.
    pub whole_lines: bool,
    /// Its reviews and deliveries all fall on the first days of periods. When in a period its total
    /// was sold then changes no shortage, and the total is replayed in one piece.
    pub in_step_with_periods: bool,
}

/// The same, of one item.
#[derive(Clone, Copy)]
pub struct ItemFacts<'a> {
    pub marks: &'a [Mark],
    pub stock_history: &'a [StockRow],
    pub promotions: &'a [Promotion],
    pub terms: ItemTerms,
}

impl Facts<'_> {
    pub fn of(&self, item: usize) -> ItemFacts<'_> {
        ItemFacts {
            marks: self.marks.as_ref().map_or(&[], |rows| rows.of(item)),
            stock_history: self.stock_history.as_ref().map_or(&[], |rows| rows.of(item)),
            promotions: self.promotions.as_ref().map_or(&[], |rows| rows.of(item)),
            terms: self.terms.get(item).copied().unwrap_or_default(),
        }
    }
}

impl<'a> ItemFacts<'a> {
    /// The day and value of each mark of one kind.
    pub fn marked(self, kind: MarkKind) -> impl Iterator<Item = (i32, f64)> + 'a {
        self.marks.iter().filter(move |mark| mark.kind == kind).map(|mark| (mark.day, mark.value))
    }
}
