"""Read the tables that users bring. docs/input-files.md says what they may look like.

Everything in a table that bears on its meaning is understood, or the table is refused by name.

The shared layers, from the bottom: `text` and `containers` turn a file into rows; `cells` and
`wording` read one cell and one heading; `columns` reads a header; `sheet` turns any layout into one
record for each figure; `options` holds the user's choices; `table` checks the records and says what
was read; `units` and `age_bands` read whole columns. A kind of table, such as `life_table`, is a
`columns.Kind` and a function over a `table.Table`. `table_settings` puts the result in a scenario.
"""
