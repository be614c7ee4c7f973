//! Tables of results, as Markdown and CSV.

pub struct Table(Vec<Vec<String>>);

impl Table {
    /// The columns' titles, separated by `|`.
    pub fn new(header: &str) -> Table {
        Table(vec![header.split('|').map(str::to_owned).collect()])
    }

    pub fn push(&mut self, row: impl IntoIterator<Item = String>) {
        self.0.push(row.into_iter().collect());
    }

    /// A row of a name and some figures, which is also shown as progress.
    pub fn figures(&mut self, name: &str, figures: &[f64]) {
        self.push([name.to_owned()].into_iter().chain(figures.iter().copied().map(figure)));
        eprintln!("{}", self.0[self.0.len() - 1].join("  "));
    }

    pub fn markdown(&self) -> String {
        let cell = |cell: &String| cell.replace('|', "\\|").replace('<', "&lt;").replace('\n', " ");
        let mut lines: Vec<String> = self
            .0
            .iter()
            .map(|row| format!("| {} |\n", row.iter().map(cell).collect::<Vec<_>>().join(" | ")))
            .collect();
        lines.insert(1, format!("|{}\n", "---|".repeat(self.0[0].len())));
        lines.concat()
    }

    pub fn csv(&self) -> String {
        let cell = |cell: &String| {
            // A spreadsheet would run a cell that starts like a formula.
            let cell = if cell.starts_with(['=', '+', '-', '@', '\t', '\r']) {
                format!("'{cell}")
            } else {
                cell.clone()
            };
            if cell.contains([',', '"', '\n', '\r']) {
                format!("\"{}\"", cell.replace('"', "\"\""))
            } else {
                cell
            }
        };
        self.0.iter().map(|row| row.iter().map(cell).collect::<Vec<_>>().join(",") + "\n").collect()
    }
}

/// About three significant digits; empty for a figure that does not exist.
pub fn figure(value: f64) -> String {
    if !value.is_finite() {
        return String::new();
    }
    format!(
        "{value:.*}",
        if value == 0.0 { 0 } else { (2.0 - value.abs().log10().floor()).clamp(0.0, 6.0) as usize }
    )
}

/// The geometric mean of the figures that exist.
pub fn geometric_mean(values: impl Iterator<Item = f64>) -> f64 {
    let logs: Vec<f64> = values.map(f64::ln).filter(|log| log.is_finite()).collect();
    (logs.iter().sum::<f64>() / logs.len() as f64).exp()
}

/// A table that ends with its columns' geometric means.
pub struct Section<const N: usize>(Table, Vec<[f64; N]>);

impl<const N: usize> Section<N> {
    pub fn new(header: &str) -> Self {
        Section(Table::new(header), Vec::new())
    }

    pub fn add(&mut self, name: &str, figures: [f64; N]) {
        self.0.figures(name, &figures);
        self.1.push(figures);
    }

    pub fn finish(mut self) -> String {
        let means: [f64; N] =
            std::array::from_fn(|column| geometric_mean(self.1.iter().map(|row| row[column])));
        self.0.figures(&format!("geometric mean of {}", self.1.len()), &means);
        self.0.markdown()
    }
}
