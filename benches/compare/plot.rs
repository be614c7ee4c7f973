//! The cactus plot: how many instances each tool finishes within a given time.

const COLOURS: [&str; 8] =
    ["#0072b2", "#56b4e9", "#009e73", "#d55e00", "#e69f00", "#cc79a7", "#666666", "#000000"];
const LEFT: f64 = 64.0;
const TOP: f64 = 16.0;
const WIDTH: f64 = 520.0;
const HEIGHT: f64 = 320.0;
const FASTEST: f64 = 0.001;

/// `series` has each tool's name and the times of the instances it finished.
pub fn cactus(series: &[(&str, Vec<f64>)], instances: usize, timeout: f64) -> String {
    let x = |finished: usize| LEFT + WIDTH * finished as f64 / instances as f64;
    let y = |seconds: f64| {
        TOP + HEIGHT * (1.0 - (seconds.max(FASTEST) / FASTEST).ln() / (timeout / FASTEST).ln())
    };
    let text = |x: f64, y: f64, anchor: &str, colour: &str, content: &str| {
        let content = content.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        format!(
            r#"<text x="{x:.0}" y="{y:.0}" text-anchor="{anchor}" fill="{colour}">{content}</text>"#
        )
    };
    let rule = |x1: f64, y1: f64, x2: f64, y2: f64| {
        format!(r##"<path d="M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}" stroke="#ddd"/>"##)
    };
    let mut svg = vec![
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 800 384" width="800" font-family="sans-serif" font-size="13">"#.into(),
        r#"<rect width="800" height="384" fill="white"/>"#.into(),
        text(LEFT + WIDTH / 2.0, TOP + HEIGHT + 38.0, "middle", "black", &format!("instances finished, of {instances}")),
    ];
    for seconds in (-3..6).map(|power| 10f64.powi(power)).filter(|&seconds| seconds <= timeout) {
        svg.push(rule(LEFT, y(seconds), LEFT + WIDTH, y(seconds)));
        svg.push(text(LEFT - 8.0, y(seconds) + 4.0, "end", "black", &format!("{seconds} s")));
    }
    for finished in (0..=instances).step_by(instances.div_ceil(10)) {
        svg.push(rule(x(finished), TOP, x(finished), TOP + HEIGHT));
        svg.push(text(x(finished), TOP + HEIGHT + 18.0, "middle", "black", &finished.to_string()));
    }
    for (row, ((name, times), colour)) in series.iter().zip(COLOURS.iter().cycle()).enumerate() {
        let mut times = times.clone();
        times.sort_by(f64::total_cmp);
        let points: String = times
            .iter()
            .zip(1..)
            .map(|(&seconds, finished)| format!("{:.1},{:.1} ", x(finished), y(seconds)))
            .collect();
        svg.push(format!(
            r#"<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="2"/>"#
        ));
        svg.push(text(
            LEFT + WIDTH + 16.0,
            TOP + 14.0 + 20.0 * row as f64,
            "start",
            colour,
            &format!("{name}: {}", times.len()),
        ));
    }
    svg.push("</svg>\n".into());
    svg.join("\n")
}
