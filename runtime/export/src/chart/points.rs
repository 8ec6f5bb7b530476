//! Lines and scatters. Panels stand one above another and share the x axis. However many rows there are, the size of
//! the picture is bounded by its pixels.

use std::collections::BTreeMap;

use super::canvas::{AXIS, COLOURS, Canvas, Escaped, FAINT, GRID, HEADING, LABEL, MARGIN, WIDTH};
use super::columns::Unit;
use super::scale::{Scale, extent, spell};
use super::{Panel, Series};

/// Beyond so many points, a line has no dot on each, and a scatter is shaded by density.
const MOST_DOTS_ON_A_LINE: usize = 60;
const MOST_DOTS: usize = 3000;
/// The side of a square of density, in pixels.
const CELL: f64 = 3.0;
const SHADES: usize = 6;
/// Keeps the outermost points off the frame.
const INSET: f64 = 10.0;

type Point = (f64, f64);

pub fn draw(canvas: &mut Canvas, x_name: &str, x_unit: Unit, is_joined: bool, panels: &[Panel]) {
    let height = [380.0, 210.0, 160.0, 140.0][panels.len().min(4) - 1];
    let scales: Vec<Scale> =
        panels.iter().map(|panel| Scale::new(y_range(panel, is_joined), panel.unit, height / 40.0)).collect();
    let widest = |scale: &Scale| scale.ticks.iter().map(|(_, label)| FAINT.width(label)).fold(0.0, f64::max);
    let (left, right) = (MARGIN + scales.iter().map(widest).fold(0.0, f64::max) + 8.0, WIDTH - MARGIN - 16.0);
    let range =
        extent(panels.iter().flat_map(|panel| &panel.series).flat_map(|series| &series.points).map(|(x, _)| *x));
    let mut across = Scale::new(range, x_unit, 10.0);
    if !x_unit.is_time() && widest(&across) > 70.0 {
        across = Scale::new(range, x_unit, 5.0);
    }
    let x = |value| left + INSET + across.share(value) * (right - left - 2.0 * INSET);
    for (panel, scale) in panels.iter().zip(&scales) {
        canvas.text((MARGIN, canvas.top + 14.0), "start", HEADING, &HEADING.fitted(&panel.title, right - MARGIN));
        let (top, bottom) = (canvas.top + 28.0, canvas.top + 28.0 + height);
        let y = |value| bottom - scale.share(value) * height;
        for (value, _) in &across.ticks {
            canvas.rule((x(*value), bottom), (x(*value), bottom + 4.0), AXIS);
            if !is_joined {
                canvas.rule((x(*value), top), (x(*value), bottom), GRID);
            }
        }
        for (value, label) in &scale.ticks {
            canvas.rule((left, y(*value)), (right, y(*value)), if *value == 0.0 { AXIS } else { GRID });
            canvas.text((left - 8.0, y(*value)), "end", FAINT, label);
        }
        canvas.rule((left, bottom), (right, bottom), AXIS);
        let total = panel.points().count();
        for series in &panel.series {
            let placed: Vec<Point> = series.points.iter().map(|point| (x(point.0), y(point.1))).collect();
            let colour = COLOURS[series.colour];
            if is_joined {
                line(canvas, &placed, colour);
            } else if total > MOST_DOTS {
                density(canvas, &placed, colour);
                continue;
            }
            if !is_joined || placed.len() <= MOST_DOTS_ON_A_LINE {
                let (radius, opacity) = if is_joined {
                    (2.8, 1.0)
                } else if total > 300 {
                    (2.5, 0.55)
                } else {
                    (4.0, 0.75)
                };
                canvas.add(format_args!(r#"<g fill="{colour}" fill-opacity="{opacity}">"#));
                dots(canvas, series, &placed, radius, (x_unit, panel.unit));
                canvas.add(format_args!("</g>"));
            }
        }
        canvas.top = bottom + 6.0;
    }
    let mut lines = 1;
    for (value, label) in &across.ticks {
        for (index, part) in label.lines().enumerate() {
            canvas.text((x(*value), canvas.top + 9.0 + 14.0 * index as f64), "middle", FAINT, part);
            lines = lines.max(index + 1);
        }
    }
    canvas.top += 14.0 * lines as f64 + 22.0;
    canvas.text(((left + right) / 2.0, canvas.top - 6.0), "middle", HEADING, &HEADING.fitted(x_name, right - left));
}

/// The values with some air around them. Lines that come near zero are measured from it.
fn y_range(panel: &Panel, is_joined: bool) -> (f64, f64) {
    let (least, most) = extent(panel.points().map(|(_, y)| y));
    let air = most / 25.0 - least / 25.0;
    let starts_at_zero = is_joined && least >= 0.0 && least < most / 3.0;
    (if starts_at_zero { 0.0 } else { (least - air).max(f64::MIN) }, (most + air).min(f64::MAX))
}

fn dots(canvas: &mut Canvas, series: &Series, placed: &[Point], radius: f64, units: (Unit, Unit)) {
    let name = LABEL.fitted(&series.name, 400.0);
    for (&(x, y), point) in placed.iter().zip(&series.points).filter(|(place, _)| !place.1.is_nan()) {
        let tip = format!("{name}: {} at {}", spell(point.1, units.1), spell(point.0, units.0));
        canvas.add(format_args!(
            r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius}"><title>{}</title></circle>"#,
            Escaped(&tip)
        ));
    }
}

/// Of the points in one column of pixels, the first, the highest, the lowest and the last look like them all.
/// A column that has only missing values breaks the line.
fn line(canvas: &mut Canvas, placed: &[Point], colour: &str) {
    let (mut path, mut is_broken) = (String::new(), true);
    for column in placed.chunk_by(|a, b| a.0.floor() == b.0.floor()) {
        let present = column.iter().enumerate().filter(|(_, point)| !point.1.is_nan());
        let by_height = |a: &(usize, &Point), b: &(usize, &Point)| a.1.1.total_cmp(&b.1.1);
        let (highest, lowest) = (present.clone().min_by(by_height), present.clone().max_by(by_height));
        let mut kept: Vec<_> =
            [present.clone().next(), highest, lowest, present.clone().next_back()].into_iter().flatten().collect();
        kept.sort_by_key(|(index, _)| *index);
        kept.dedup_by_key(|(index, _)| *index);
        is_broken |= kept.is_empty();
        for (_, (x, y)) in kept {
            // A stroke of no length shows a point that has no neighbour.
            path +=
                &if std::mem::take(&mut is_broken) { format!("M{x:.1} {y:.1}h0") } else { format!("L{x:.1} {y:.1}") };
        }
    }
    let width = if placed.len() > 400 { 1.2 } else { 2.0 };
    canvas.add(format_args!(
        r#"<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width}" stroke-linejoin="round" stroke-linecap="round"/>"#
    ));
}

/// Squares that are darker where more points fall, by the logarithm of their number.
fn density(canvas: &mut Canvas, placed: &[Point], colour: &str) {
    let mut counts = BTreeMap::new();
    for (x, y) in placed.iter().filter(|point| !point.1.is_nan()) {
        *counts.entry(((y / CELL) as u32, (x / CELL) as u32)).or_insert(0.0) += 1.0;
    }
    let most = counts.values().copied().fold(2.0, f64::max);
    let mut paths = [const { String::new() }; SHADES];
    for ((row, column), count) in counts {
        let shade = (f64::log(count, most) * (SHADES - 1) as f64).round() as usize;
        paths[shade] += &format!("M{} {}h{CELL}", f64::from(column) * CELL, (f64::from(row) + 0.5) * CELL);
    }
    for (shade, path) in paths.iter().enumerate().filter(|(_, path)| !path.is_empty()) {
        let opacity = 0.3 + 0.13 * shade as f64;
        canvas.add(format_args!(
            r#"<path d="{path}" stroke="{colour}" stroke-width="{CELL}" stroke-opacity="{opacity:.2}"/>"#
        ));
    }
}
