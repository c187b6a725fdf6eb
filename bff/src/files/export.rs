//! CSV and XLSX that open correctly in Excel.
