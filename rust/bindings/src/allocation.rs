//! Bindings of `allocate`: many SKUs, each with a row for every site that carries it.

use invcore_kernels::models::network::allocation::Allocator;
use invcore_kernels::models::network::coverage::{Coverage, Network};
use invcore_kernels::models::network::demand::generator;
use invcore_kernels::models::network::item::Item;
use invcore_kernels::models::network::projection::{Arrival, PATHS, Projector};
use invcore_kernels::ordering::pack::Pack;
use invcore_kernels::outcome::{Result, Status, unless_too_large};
use invcore_kernels::parallel::offsets::Offsets;
use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::call::{Run, to_python};
use crate::columns::{Array, Table};
use crate::network::NetworkArrays;

/// Rows of numbers, grouped by SKU.
#[derive(FromPyObject)]
pub struct Grouped<'py>(Array<'py, i64>, Array<'py, f64>);

impl Grouped<'_> {
    fn borrow<'a, const N: usize>(
        &'a self,
    ) -> PyResult<impl Fn(usize) -> &'a [[f64; N]] + Sync + use<'a, N>> {
        let rows = self.1.as_slice()?.as_chunks::<N>().0;
        let offsets = Offsets::new(self.0.as_slice()?, rows.len()).map_err(to_python)?;
        Ok(move |sku| &rows[offsets.range(sku)])
    }
}

#[derive(FromPyObject)]
pub struct AllocationRows<'py> {
    /// Demand's mean and deviation, the review period, the cycle service, moq, ioq and a seed.
    skus: Array<'py, f64>,
    /// The site, its lead time, its stock on hand and its target (NaN for the nominal one).
    sites: Grouped<'py>,
    /// The day, the site's place among the SKU's, and the units.
    arrivals: Grouped<'py>,
    /// The region and the SKU's own share there. The rest is spread as the network's demand is.
    regions: Grouped<'py>,
}

#[derive(Default)]
struct Allocation {
    base_stock: i64,
    load_factors: Vec<f64>,
    targets: Vec<f64>,
    projected: Vec<f64>,
    orders: Vec<i64>,
}

fn region_shares(network: &Network, own: &[[f64; 2]]) -> Vec<f64> {
    let rest = 1.0 - own.iter().map(|[_, share]| share).sum::<f64>();
    let rest = if rest > 1e-9 { rest } else { 0.0 };
    let mut shares: Vec<f64> = network.region_shares.iter().map(|share| rest * share).collect();
    own.iter().for_each(|&[region, share]| shares[region as usize] += share);
    shares
}

#[pyfunction]
pub fn network_shares<'py>(
    py: Python<'py>,
    network: NetworkArrays,
    own: Vec<[f64; 2]>,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    Ok(PyArray1::from_vec(py, region_shares(&network.borrow()?, &own)))
}

/// A row per SKU and site, and `status` and `base_stock` per SKU.
#[pyfunction]
pub fn allocate<'py>(
    py: Python<'py>,
    network: NetworkArrays,
    rows_by_sku: AllocationRows,
    projecting: bool,
    run: Run,
) -> PyResult<Bound<'py, PyDict>> {
    let (network, skus) = (network.borrow()?, rows_by_sku.skus.as_slice()?.as_chunks::<7>().0);
    let (sites_of, arrivals_of) =
        (rows_by_sku.sites.borrow::<4>()?, rows_by_sku.arrivals.borrow::<3>()?);
    let regions_of = rows_by_sku.regions.borrow::<2>()?;
    let of_sku = |sku: usize| -> Result<Allocation> {
        let ([terms @ .., moq, ioq, seed], rows) = (skus[sku], sites_of(sku));
        let column = |place: usize| rows.iter().map(move |row| row[place]);
        let sites: Vec<usize> = column(0).map(|site| site as usize).collect();
        let coverage = Coverage::new(&network, &sites, &region_shares(&network, regions_of(sku)))?;
        let item = Item::new(coverage, terms, &column(1).collect::<Vec<_>>())?;
        let targets = match column(3).any(f64::is_nan) {
            true if projecting => item.nominal_targets(),
            true => item.local_levels(),
            false => column(3).collect(),
        };
        let projector =
            projecting.then(|| Projector::new(&item, PATHS, 1, generator(seed as u64, 0)));
        let pack = Pack::new(moq as i64, ioq as i64)?;
        let mut allocator = Allocator::new(&item, &targets, projector.transpose()?, pack);
        let arrival = |&[day, site, units]: &[f64; 3]| Arrival {
            day: day as usize,
            site: site as usize,
            units: units as i64,
        };
        let on_hand: Vec<i64> = column(2).map(|units| units as i64).collect();
        allocator.review(&on_hand, &arrivals_of(sku).iter().map(arrival).collect::<Vec<_>>());
        let Allocator { projected, orders, .. } = allocator;
        let load_factors = item.coverage.load_factors.clone();
        Ok(Allocation { base_stock: item.base_stock(), load_factors, targets, projected, orders })
    };
    let found = run.call(py, |batch| batch.map(skus.len(), |sku| unless_too_large(of_sku(sku))))?;
    let table = Table::new(py, &found);
    table.add("status", |sku| sku.as_ref().map_or(Status::TooLarge, |_| Status::Ok) as u8)?;
    table.add("base_stock", |sku| sku.as_ref().map_or(f64::NAN, |own| own.base_stock as f64))?;
    let numbered: Vec<_> = found.iter().enumerate().collect();
    let table = table.with_rows(&numbered);
    let add = |name, value: fn(&Allocation, usize) -> f64| {
        table.add_flat(name, |&(sku, found)| {
            (0..sites_of(sku).len())
                .map(move |site| found.as_ref().map_or(f64::NAN, |own| value(own, site)))
        })
    };
    add("load_factor", |own, site| own.load_factors[site])?;
    add("target", |own, site| own.targets[site])?;
    add("projected_stock", |own, site| own.projected[site])?;
    add("order_now", |own, site| own.orders[site] as f64)?;
    Ok(table.columns)
}
