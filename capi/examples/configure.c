/* Compiles a feature model, and answers for some chosen features: configure MODEL [FEATURE...] */

#include <stdio.h>
#include <stdlib.h>

#include "lambda_dd.h"

static void check(ldd_status status) {
  if (status != LDD_OK) {
    fprintf(stderr, "error: %s\n", ldd_last_error());
    exit(1);
  }
}

static void *zeros(size_t count, size_t size) {
  void *memory = calloc(count + 1, size);
  if (!memory) abort();
  return memory;
}

/* Prints the names of the true ones among the literals. */
static void print(const ldd_diagram *diagram, const char *label, const int32_t *literals, size_t length) {
  printf("%s:", label);
  for (size_t at = 0; at < length; at++) {
    if (literals[at] < 0) continue;
    char *name;
    check(ldd_name(diagram, literals[at], &name));
    printf(" %s", name);
    ldd_free_string(name);
  }
  printf("\n");
}

int main(int argc, char **argv) {
  if (argc < 2) {
    fprintf(stderr, "usage: configure MODEL [FEATURE...]\n");
    return 2;
  }
  ldd_diagram *diagram;
  const ldd_limits limits = {.seconds = 60};
  check(ldd_compile_file(argv[1], &limits, &diagram));

  size_t length = (size_t)argc - 2, width = ldd_variable_count(diagram), found;
  int32_t *chosen = zeros(length, sizeof *chosen), *row = zeros(width, sizeof *row);
  for (size_t at = 0; at < length; at++) check(ldd_find(diagram, argv[at + 2], &chosen[at]));

  char *count;
  check(ldd_count(diagram, chosen, length, &count));
  printf("products: %s\n", count);
  ldd_free_string(count);

  check(ldd_forced(diagram, chosen, length, row, width, &found));
  print(diagram, "forced", row, found);

  double *prices = zeros(width, sizeof *prices);
  if (ldd_attribute(diagram, "Price", prices, width) == LDD_OK) {
    check(ldd_best_models(diagram, chosen, length, prices, 1, row, width, &found));
    print(diagram, "cheapest", row, width);
  }

  free(prices);
  free(row);
  free(chosen);
  ldd_free(diagram);
  return 0;
}
