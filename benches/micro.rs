//! Criterion benchmarks of the kernel, the backends and the drivers.
//!
//! `cargo bench -p walras-benches`

use criterion::{BenchmarkId, Criterion};
use walras::flow::min_cut;
use walras::generate::{MarketFamily, NetworkFamily};
use walras::{AnyBackend, Arithmetic, Backend, Driver, Model, Settings, nearest_double};

fn flows(criterion: &mut Criterion) {
    for &family in NetworkFamily::ALL {
        let name = family.name();
        let exact = family.generate(100, 0).expect("a valid network");
        let rough = (family != NetworkFamily::Deep).then(|| {
            family
                .generate(10_000, 0)
                .and_then(|large| large.convert(nearest_double))
                .expect("a valid network")
        });
        if let Some(rough) = &rough {
            criterion.bench_function(&format!("kernel/{name}"), |bencher| {
                bencher.iter(|| min_cut(rough))
            });
        }
        let mut group = criterion.benchmark_group(format!("backend/{name}"));
        for backend in AnyBackend::built_in() {
            let id = |kind| BenchmarkId::new(backend.name(), kind);
            group.bench_function(id("exact 100"), |bencher| {
                bencher.iter(|| backend.balanced_flow(&exact))
            });
            if let Some(rough) = &rough {
                group.bench_function(id("float 10000"), |bencher| {
                    bencher.iter(|| backend.balanced_flow(rough))
                });
            }
        }
    }
}

fn drivers(criterion: &mut Criterion) {
    for model in [Model::Fisher, Model::QuasiLinear, Model::ArrowDebreu] {
        let mut group = criterion.benchmark_group(format!("driver/{model}"));
        for &driver in Driver::ALL.iter().filter(|driver| driver.fits(model)) {
            let size = if driver == Driver::LongStep { 300 } else { 20 };
            let market =
                MarketFamily::Uniform.generate(model, size, size, 0).expect("a valid market");
            for arithmetic in [Arithmetic::Float, Arithmetic::Exact] {
                let settings = Settings::default().driver(driver).arithmetic(arithmetic);
                let id = BenchmarkId::new(driver.name(), format!("{arithmetic} {size}"));
                group.bench_function(id, |bencher| {
                    bencher.iter(|| walras::solve(&market, &settings))
                });
            }
        }
    }
}

fn main() {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    flows(&mut criterion);
    drivers(&mut criterion);
    criterion.final_summary();
}
