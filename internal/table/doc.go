// Package table reads delimited text as people and spreadsheets save it.
//
// It accepts UTF-8, UTF-16 and Windows-1252; any line ending; commas,
// semicolons, tabs, bars or aligned spaces between cells; decimal points or
// commas, with or without digit groups; empty rows and columns; comment lines
// that start with #; and a title above the header. Columns are found by name,
// whatever the case, spacing and unit. Anything ambiguous, missing or malformed is
// an [*Error] with the line and column, or one of the table's warnings.
package table
