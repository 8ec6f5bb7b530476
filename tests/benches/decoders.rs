//! How fast each encoding decodes: a whole column, short fragments at scattered places, and searches.

use std::hint::black_box;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use fastrand::Rng;
use rqc_runtime::prelude::{Array, BLOCK, Bb, Bca, Cursor, Decode, Frames, Gaps, Huffman, Open, Seek, Ua};
use rqc_store::{Encoding, encode};

const ROWS: usize = 1 << 20;
const PROBES: usize = 4096;
const FRAGMENT: usize = 10;
/// Every column has a code of over 16 bits, so that UA is an array of `u32`.
const CODES: u32 = 1 << 22;

fn measure<C: Decode + Open>(criterion: &mut Criterion, encoding: Encoding) {
    let mut rng = Rng::with_seed(1);
    let scattered: Vec<u32> = (0..ROWS).map(|_| rng.u32(..CODES)).collect();
    let skewed: Vec<u32> = (0..ROWS).map(|_| CODES + rng.u32(1..).leading_zeros()).collect();
    let mut sorted = scattered.clone();
    sorted.sort_unstable();
    let starts: Vec<usize> = (0..PROBES).map(|_| rng.usize(..ROWS - FRAGMENT)).collect();

    let open = |codes: &[u32]| C::open(Array::copy_of(&encode(codes, encoding).0).expect("a whole file"));
    let sorted = open(&sorted);
    let mut group = criterion.benchmark_group(encoding.name());

    group.throughput(Throughput::Elements(ROWS as u64));
    for (shape, column) in [("sorted", sorted), ("scattered", open(&scattered)), ("skewed", open(&skewed))] {
        group.bench_function(format!("scan {shape}"), |bencher| {
            let mut codes = [0; BLOCK];
            bencher.iter(|| (0..ROWS / BLOCK).for_each(|block| column.decode(block, black_box(&mut codes))));
        });
    }

    group.throughput(Throughput::Elements(PROBES as u64));
    let mut cursor = Cursor::new(sorted);
    group.bench_function("short fragments", |bencher| {
        let rows = || starts.iter().flat_map(|start| *start..start + FRAGMENT);
        bencher.iter(|| rows().fold(0, |bits, row| bits ^ cursor.get(row)));
    });
    group.bench_function("seek", |bencher| {
        bencher.iter(|| scattered[..PROBES].iter().map(|code| cursor.seek(0..ROWS, *code as usize)).sum::<usize>());
    });
    group.finish();
}

fn decoders(criterion: &mut Criterion) {
    for encoding in Encoding::ALL {
        let measure = match encoding {
            Encoding::Ua => measure::<Ua<u32>>,
            Encoding::Bca => measure::<Bca>,
            Encoding::Frames => measure::<Frames>,
            Encoding::Gaps => measure::<Gaps>,
            Encoding::Bb => measure::<Bb>,
            Encoding::Huffman => measure::<Huffman>,
        };
        measure(criterion, encoding);
    }
}

criterion_group!(benches, decoders);
criterion_main!(benches);
