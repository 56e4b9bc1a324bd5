//! A depot's level under the methods that take demand to stay as it was fitted.
//!
//! Its shops keep the levels that they would have with ample supply. The depot's is the textbook's:
//! enough that, with the target's chance, it can fill all of theirs until its next order arrives.

use super::level::Level;
use crate::conventions::{DO_NOT_STOCK, HIGHEST_TARGET};
use crate::limits;
use crate::math::gamma::Gamma;
use crate::math::round_up;
use crate::outcome::Status;
use crate::policy::settings::Settings;

/// For a depot: the latest fit of each of its shops. `settings` and `levels` are by location.
pub fn latest_of_shops<'a>(
    depot: &Settings,
    settings: &'a [Settings],
    levels: &[Vec<Level>],
) -> Option<Vec<(Level, &'a Settings)>> {
    let of_shop = |(levels, shop): (&Vec<Level>, &'a Settings)| {
        let is_its = shop.is_sent_from_a_depot() && shop.shares_an_echelon_with(depot);
        Some((*is_its.then_some(levels)?.iter().rfind(|level| level.is_fit)?, shop))
    };
    depot.is_depot().then(|| levels.iter().zip(settings).filter_map(of_shop).collect())
}

/// Turns the level of a depot's own sales into that of its echelon. Its parameters are left as they
/// are if they `are_given`.
pub fn with_shops(
    own: Level,
    settings: &Settings,
    shops: &[(Level, &Settings)],
    are_given: bool,
) -> Level {
    let terms = settings.periodic_terms();
    let mut level = Level { own_sales: [own.demand, own.variance], expected: None, ..own };
    let (mut held, mut mean, mut variance) =
        (0.0, own.demand * terms.cover(), own.variance * terms.cover());
    for (shop, of_shop) in shops {
        let days = (terms.cover() - of_shop.terms.cover()).max(0.0);
        (level.demand, level.variance) =
            (level.demand + shop.demand, level.variance + shop.variance);
        (mean, variance) = (mean + shop.demand * days, variance + shop.variance * days);
        let stocked = shop.parameters.filter(|found| found.reorder_point != DO_NOT_STOCK);
        held +=
            stocked.map_or(0.0, |own| own.reorder_point as f64 + 0.5 * (own.quantity + 1) as f64);
    }
    level.cover_demand = level.demand * terms.cover();
    if are_given {
        return level;
    }
    if level.demand > 0.0 {
        let law = Gamma::from_moments(mean, variance + (level.demand * terms.lead_time_sd).powi(2));
        let top = round_up(held + law.quantile(settings.target.min(HIGHEST_TARGET)));
        let found =
            (top <= limits::REORDER_POINT).then(|| settings.parameters((top - 1).max(0), None));
        (level.parameters, level.status) = (found, found.map_or(Status::TooLarge, |_| Status::Ok));
    }
    level.finish(settings);
    level
}
