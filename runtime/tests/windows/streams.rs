//! The states that see one row at a time.

use fastrand::Rng;
use rqc_runtime::prelude::*;

pub fn sliding(_: &mut Rng) {
    for offset in [0, 1, 2, 7, i64::MAX] {
        let (width, mut sliding) = (frame_width(Some(offset), ""), Sliding::<Vec<i64>>::default());
        for row in 0..40 {
            let mut frame = vec![row];
            sliding.slide(width, &mut frame, Vec::extend);
            assert_eq!(frame, Vec::from_iter((row - offset).max(0)..=row));
            assert_eq!(sliding.rows(), frame.len() as i64);
        }
    }
}

pub fn delay(_: &mut Rng) {
    for distance in [1, 2, 3, 9, usize::MAX] {
        let mut delay = Delay::default();
        for row in 0..40usize {
            assert_eq!(delay.due(distance), row.checked_sub(distance));
            delay.push(distance, row);
        }
    }
}

pub fn ewma(rng: &mut Rng) {
    for round in 0..200 {
        let count = if round == 0 { 5000 } else { rng.usize(..12) };
        let rows: Vec<_> = (0..count).map(|_| (rng.f64(), rng.f64() * 10.0 - 5.0)).collect();
        let expected = rows.iter().copied().reduce(|(_, mean), (alpha, x)| (alpha, (1.0 - alpha) * mean + alpha * x));
        let state = |rows: &[(f64, f64)]| {
            let mut state = Ewma::default();
            rows.iter().for_each(|(alpha, x)| state.add(*alpha, *x));
            state
        };
        assert_eq!(state(&rows).ewma(), expected.map(|(_, mean)| mean));
        let (first, rest) = rows.split_at(rng.usize(..=count));
        let (second, third) = rest.split_at(rng.usize(..=rest.len()));
        let (mut all, mut later) = (state(first), state(second));
        later.merge(state(third));
        all.merge(later);
        assert_eq!(all.ewma().is_some(), expected.is_some());
        assert!(all.ewma().zip(expected).is_none_or(|(merged, (_, mean))| (merged - mean).abs() < 1e-12));
    }
}
