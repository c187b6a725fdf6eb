//! Tables as people paste or save them: CSV and XLSX.
