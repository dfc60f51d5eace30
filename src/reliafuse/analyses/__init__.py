"""What a study may ask for beside its verdict. Each has its mathematics, findings and charts."""
