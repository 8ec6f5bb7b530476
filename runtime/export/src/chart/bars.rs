//! Bars. They lie level, so that long names can be read, and panels stand side by side.

use super::Panel;
use super::canvas::{AXIS, COLOURS, Canvas, Escaped, FAINT, GRID, HEADING, LABEL, MARGIN, WIDTH};
use super::scale::{Scale, extent, spell};

const GAP: f64 = 24.0;
const MISSING: &str = "no value";

pub fn draw(canvas: &mut Canvas, labels: &[String], panels: &[Panel]) {
    let room = if panels.len() > 2 { 170.0 } else { 260.0 };
    let shortened: Vec<String> = labels.iter().map(|label| LABEL.fitted(label, room)).collect();
    let left = MARGIN + shortened.iter().map(|label| LABEL.width(label)).fold(0.0, f64::max) + 10.0;
    let width = (WIDTH - MARGIN - left + GAP) / panels.len() as f64 - GAP;
    let together = panels.iter().map(|panel| panel.series.len()).max().unwrap_or(1) as f64;
    let thickness = (300.0 / (labels.len() as f64 * together)).clamp(13.0, 26.0).floor();
    let pitch = thickness * together + if together > 1.0 { 12.0 } else { (thickness * 0.4).floor() };
    let top = canvas.top + if panels.len() > 1 { 28.0 } else { 8.0 };
    let bottom = top + pitch * labels.len() as f64;
    let middle = |place: f64| top + (place + 0.5) * pitch;
    for (place, label) in shortened.iter().enumerate() {
        canvas.text((left - 10.0, middle(place as f64)), "end", LABEL, label);
    }
    for (index, panel) in panels.iter().enumerate() {
        let left = left + index as f64 * (width + GAP);
        if panels.len() > 1 {
            canvas.text((left, top - 12.0), "start", HEADING, &HEADING.fitted(&panel.title, width));
        }
        // Each value is written past the end of its bar, which takes room on that side.
        let written = |is_negative: bool| {
            let values = panel.points().map(|(_, y)| y).filter(|y| (*y < 0.0) == is_negative);
            values.map(|y| FAINT.width(&spell(y, panel.unit)) + 6.0).fold(0.0, f64::max).min(width * 0.45)
        };
        let (start, length) = (left + written(true), width - written(true) - written(false));
        let (least, most) = extent(panel.points().map(|(_, y)| y).chain([0.0]));
        let range = (least, if least == most { 1.0 } else { most });
        let scale = Scale::new(range, panel.unit, (length / 70.0).max(1.5));
        let x = |value| start + scale.share(value) * length;
        for (value, label) in &scale.ticks {
            canvas.rule((x(*value), top), (x(*value), bottom), GRID);
            canvas.text((x(*value), bottom + 12.0), "middle", FAINT, label);
        }
        for (rank, series) in panel.series.iter().enumerate() {
            for &(place, value) in &series.points {
                let y = middle(place) + (rank as f64 - (panel.series.len() - 1) as f64 / 2.0) * thickness;
                if value.is_nan() {
                    canvas.text((x(0.0) + 5.0, y), "start", FAINT, MISSING);
                    continue;
                }
                let (spelled, label) = (spell(value, panel.unit), LABEL.fitted(&labels[place as usize], 1000.0));
                canvas.add(format_args!(
                    r#"<rect x="{:.1}" y="{:.1}" width="{:.1}" height="{}" fill="{}"><title>{}</title></rect>"#,
                    x(value.min(0.0)),
                    y - thickness / 2.0 + 0.5,
                    (x(value) - x(0.0)).abs(),
                    thickness - 1.0,
                    COLOURS[series.colour],
                    Escaped(&format!("{label}: {}", format!("{} {spelled}", series.name).trim_start()))
                ));
                let (shift, anchor) = if value < 0.0 { (-5.0, "end") } else { (5.0, "start") };
                canvas.text((x(value) + shift, y), anchor, FAINT, &spelled);
            }
        }
        canvas.rule((x(0.0), top), (x(0.0), bottom), AXIS);
    }
    canvas.top = bottom + 20.0;
}
