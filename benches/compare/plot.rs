//! Plots, as SVG.

const COLOURS: [&str; 8] =
    ["#0072b2", "#56b4e9", "#009e73", "#d55e00", "#e69f00", "#cc79a7", "#666666", "#000000"];
const LEFT: f64 = 64.0;
const TOP: f64 = 16.0;
const WIDTH: f64 = 520.0;
const HEIGHT: f64 = 320.0;
const FASTEST: f64 = 0.001;

fn text(x: f64, y: f64, anchor: &str, colour: &str, content: &str) -> String {
    let content = content.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    format!(
        r#"<text x="{x:.0}" y="{y:.0}" text-anchor="{anchor}" fill="{colour}">{content}</text>"#
    )
}

fn rule(x1: f64, y1: f64, x2: f64, y2: f64) -> String {
    format!(r##"<path d="M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}" stroke="#ddd"/>"##)
}

/// The first lines of a plot, with the `title` of its horizontal axis.
fn canvas(title: &str) -> Vec<String> {
    vec![
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 800 384" width="800" font-family="sans-serif" font-size="13">"#.into(),
        r#"<rect width="800" height="384" fill="white"/>"#.into(),
        text(LEFT + WIDTH / 2.0, TOP + HEIGHT + 38.0, "middle", "black", title),
    ]
}

/// A line through `points`, and its `name` in this `row` of the legend.
fn curve(points: impl Iterator<Item = (f64, f64)>, name: &str, row: usize) -> [String; 2] {
    let points: String = points.map(|(x, y)| format!("{x:.1},{y:.1} ")).collect();
    let colour = COLOURS[row % COLOURS.len()];
    [
        format!(r#"<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="2"/>"#),
        text(LEFT + WIDTH + 16.0, TOP + 14.0 + 20.0 * row as f64, "start", colour, name),
    ]
}

/// How an estimate's bounds close. Each look has its time, and log10 of the lower bound, the estimate and the upper
/// bound. They are drawn as ratios to the last estimate, on a scale that is finest near 1.
pub fn closing(looks: &[(f64, [f64; 3])], seconds: f64) -> String {
    let last = looks[looks.len() - 1].1[1];
    let stretched = |log10: f64| (4.0 * log10).asinh();
    let reach = looks
        .iter()
        .flat_map(|look| look.1)
        .map(|one| stretched(one - last).abs())
        .fold(1.0, f64::max);
    let x = |time: f64| LEFT + WIDTH * time / seconds;
    let y = |log10: f64| TOP + HEIGHT / 2.0 * (1.0 - stretched(log10) / reach);
    let mut svg = canvas("seconds");
    let marks = [
        (0.0, "1"),
        (2f64.log10(), "2"),
        (1.0, "10"),
        (10.0, "1e10"),
        (100.0, "1e100"),
        (1000.0, "1e1000"),
    ];
    for (log10, factor) in marks.into_iter().filter(|mark| stretched(mark.0) <= reach) {
        for (log10, sign) in
            [(log10, '×'), (-log10, '÷')].into_iter().take(1 + usize::from(log10 > 0.0))
        {
            svg.push(rule(LEFT, y(log10), LEFT + WIDTH, y(log10)));
            svg.push(text(LEFT - 6.0, y(log10) + 4.0, "end", "black", &format!("{sign}{factor}")));
        }
    }
    for time in (0..=seconds as usize).step_by((seconds / 10.0).ceil() as usize) {
        svg.push(rule(x(time as f64), TOP, x(time as f64), TOP + HEIGHT));
        svg.push(text(x(time as f64), TOP + HEIGHT + 18.0, "middle", "black", &time.to_string()));
    }
    for (row, (name, at)) in
        [("upper bound", 2), ("estimate", 1), ("lower bound", 0)].into_iter().enumerate()
    {
        let ends = looks.iter().skip(1).map(|look| look.0).chain([seconds]);
        let steps = looks
            .iter()
            .zip(ends)
            .flat_map(|(look, end)| [look.0, end].map(|time| (x(time), y(look.1[at] - last))));
        svg.extend(curve(steps, name, row));
    }
    svg.push("</svg>\n".into());
    svg.join("\n")
}

/// The cactus plot: how many instances each tool finishes within a given time. `series` has each tool's name and the times of the instances it finished.
pub fn cactus(series: &[(&str, Vec<f64>)], instances: usize, timeout: f64) -> String {
    let x = |finished: usize| LEFT + WIDTH * finished as f64 / instances as f64;
    let y = |seconds: f64| {
        TOP + HEIGHT * (1.0 - (seconds.max(FASTEST) / FASTEST).ln() / (timeout / FASTEST).ln())
    };
    let mut svg = canvas(&format!("instances finished, of {instances}"));
    for seconds in (-3..6).map(|power| 10f64.powi(power)).filter(|&seconds| seconds <= timeout) {
        svg.push(rule(LEFT, y(seconds), LEFT + WIDTH, y(seconds)));
        svg.push(text(LEFT - 8.0, y(seconds) + 4.0, "end", "black", &format!("{seconds} s")));
    }
    for finished in (0..=instances).step_by(instances.div_ceil(10)) {
        svg.push(rule(x(finished), TOP, x(finished), TOP + HEIGHT));
        svg.push(text(x(finished), TOP + HEIGHT + 18.0, "middle", "black", &finished.to_string()));
    }
    for (row, (name, times)) in series.iter().enumerate() {
        let mut times = times.clone();
        times.sort_by(f64::total_cmp);
        let points = times.iter().zip(1..).map(|(&seconds, finished)| (x(finished), y(seconds)));
        svg.extend(curve(points, &format!("{name}: {}", times.len()), row));
    }
    svg.push("</svg>\n".into());
    svg.join("\n")
}
