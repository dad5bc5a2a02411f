// Reads the input as a CSV file. A table that is accepted has rising knots, and passes through its rows.
#include "app/data/table_file.h"
#include "tests/fuzz/start.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  const SwCaseData given = {{.text = "v"}, {.text = "table.csv"}, NULL, "v", "time", size % 3, size / 3 % 3, 0};
  SwTable *table = NULL;
  FILE *file = fopen(given.file.text, "wb");
  if (!file || fwrite(data, 1, size, file) != size || fclose(file)) abort();
  if (sw_table_read(PETSC_COMM_SELF, &given, 1e-6, &table)) return 0;
  for (int i = 0; i + 1 < table->count; i++) {
    const double value = table->strict.at(table, table->knots[i], 0);
    if (!(table->knots[i] < table->knots[i + 1])) abort();
    if (given.outside != SW_OUTSIDE_PERIODIC && value != table->values[i]) abort();
  }
  if (sw_table_destroy(&table)) abort();
  return 0;
}
