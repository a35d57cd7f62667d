//! CSV files, which are built in memory so that a failure leaves none half written.

pub struct CsvTable(csv::Writer<Vec<u8>>);

impl CsvTable {
    pub fn new(columns: &[&str]) -> Self {
        let mut table = Self(csv::Writer::from_writer(Vec::new()));
        table.row(&columns.iter().map(|&column| column.to_owned()).collect::<Vec<_>>());
        table
    }

    pub fn row(&mut self, fields: &[String]) {
        self.0.write_record(fields).expect("every row has a field for each column");
    }

    pub fn into_bytes(self) -> Vec<u8> {
        self.0.into_inner().expect("writing to memory cannot fail")
    }
}

/// A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first.
pub fn escape_formula(text: &str) -> String {
    let risky =
        text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    if risky { format!("'{text}") } else { text.to_owned() }
}
