/* Every function of the two headers, against brute force and answers that are known by hand.
 * Its argument is a path for a scratch file. */

#include <assert.h>
#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "ipasir.h"
#include "lambda_dd.h"

enum { VARIABLES = 8, CLAUSES = 40 };

#define OK(call) assert((call) == LDD_OK)
#define FAILS(call, status, words) assert((call) == (status) && strstr(ldd_last_error(), (words)))

static int holds(int32_t literal, unsigned bits) { return (bits >> (abs(literal) - 1) & 1) == (literal > 0); }

static int satisfies(const int32_t *clauses, size_t length, unsigned bits) {
  int has_true = 0;
  for (size_t at = 0; at < length; at++) {
    if (!clauses[at] && !has_true) return 0;
    has_true = clauses[at] && (has_true || holds(clauses[at], bits));
  }
  return 1;
}

static long brute_force(const int32_t *clauses, size_t length, int32_t first, int32_t second) {
  long count = 0;
  for (unsigned bits = 0; bits < 1u << VARIABLES; bits++)
    count += satisfies(clauses, length, bits) && holds(first, bits) && holds(second, bits);
  return count;
}

static unsigned bits_of(const int32_t *model) {
  unsigned bits = 0;
  for (int at = 0; at < VARIABLES; at++) bits |= (unsigned)(model[at] > 0) << at;
  return bits;
}

static long number(char *count) {
  long value = atol(count);
  ldd_free_string(count);
  return value;
}

static int32_t random_literal(void) { return (rand() % VARIABLES + 1) * (rand() % 2 ? 1 : -1); }

static void check_diagram(const int32_t *clauses, size_t length, int32_t assumed) {
  ldd_diagram *diagram;
  char *count;
  double shares[VARIABLES], ones[VARIABLES];
  int32_t rows[2 * VARIABLES];
  size_t found, forced = 0;
  long total = brute_force(clauses, length, assumed, assumed);
  OK(ldd_compile_clauses(clauses, length, VARIABLES, NULL, &diagram));
  OK(ldd_count(diagram, &assumed, 1, &count));
  assert(number(count) == total);
  OK(ldd_marginals(diagram, &assumed, 1, shares, VARIABLES));
  if (!total) {
    assert(isnan(shares[0]));
    FAILS(ldd_forced(diagram, &assumed, 1, rows, VARIABLES, &found), LDD_ERROR_REQUEST, "no model");
    FAILS(ldd_samples(diagram, &assumed, 1, 0, 1, rows, VARIABLES), LDD_ERROR_REQUEST, "model");
    ldd_free(diagram);
    return;
  }
  OK(ldd_forced(diagram, &assumed, 1, rows, VARIABLES, &found));
  for (int32_t var = 1; var <= VARIABLES; var++) {
    long with = brute_force(clauses, length, assumed, var);
    assert(fabs(shares[var - 1] - (double)with / (double)total) < 1e-14);
    if (with % total == 0) assert(rows[forced++] == (with ? var : -var));
    ones[var - 1] = 1;
  }
  assert(found == forced);
  OK(ldd_samples(diagram, &assumed, 1, 7, 2, rows, 2 * VARIABLES));
  assert(satisfies(clauses, length, bits_of(rows + VARIABLES)) && holds(assumed, bits_of(rows)));
  OK(ldd_best_models(diagram, &assumed, 1, ones, 2, rows, 2 * VARIABLES, &found));
  assert(found == (total > 1 ? 2u : 1u) && satisfies(clauses, length, bits_of(rows)));
  for (unsigned bits = 0; bits < 1u << VARIABLES; bits++)
    if (satisfies(clauses, length, bits) && holds(assumed, bits))
      assert(__builtin_popcount(bits) >= __builtin_popcount(bits_of(rows)));
  ldd_free(diagram);
}

static void check_growing_formula(void) {
  int32_t clauses[4 * CLAUSES] = {VARIABLES, -VARIABLES, 1, 0}, model[VARIABLES];
  void *solver = ipasir_init();
  for (size_t length = 4; length <= 4 * CLAUSES; length += 4) {
    for (size_t at = length - 4; at < length; at++) {
      if (length > 4 && at < length - 1) clauses[at] = random_literal();
      ipasir_add(solver, clauses[at]);
    }
    int32_t first = random_literal(), second = random_literal();
    long total = brute_force(clauses, length, first, second);
    ipasir_assume(solver, first);
    ipasir_assume(solver, second);
    assert(ipasir_solve(solver) == (total ? 10 : 20));
    if (total) {
      for (int32_t var = 1; var <= VARIABLES; var++) model[var - 1] = ipasir_val(solver, -var);
      assert(satisfies(clauses, length, bits_of(model)) && ipasir_val(solver, first) == first);
    } else {
      int32_t blamed = ipasir_failed(solver, first) ? first : second;
      assert(!brute_force(clauses, length, blamed, ipasir_failed(solver, second) ? second : blamed));
    }
    if (length % 32 == 0) {
      char *count;
      ipasir_assume(solver, first);
      OK(ldd_solver_count(solver, &count));
      assert(number(count) == brute_force(clauses, length, first, first));
      check_diagram(clauses, length, first);
    }
  }
  ipasir_release(solver);
}

static int has_learnt_enough(void *learnt) { return *(int *)learnt > 0; }

static void note_learnt(void *learnt, int32_t *clause) {
  int length = 0;
  while (clause[length]) length++;
  assert(length <= 30);
  ++*(int *)learnt;
}

/* No search refutes 15 pigeons in 14 holes soon, so only the callbacks end it. */
static void check_callbacks_and_faults(void) {
  int learnt = 0;
  void *solver = ipasir_init();
  for (int32_t pigeon = 0; pigeon < 15; pigeon++) {
    for (int32_t hole = 1; hole <= 14; hole++) ipasir_add(solver, 14 * pigeon + hole);
    ipasir_add(solver, 0);
    for (int32_t other = 1; other <= 14 * pigeon; other++) {
      ipasir_add(solver, -other);
      ipasir_add(solver, -(14 * pigeon + (other - 1) % 14 + 1));
      ipasir_add(solver, 0);
    }
  }
  ipasir_set_learn(solver, &learnt, 30, note_learnt);
  ipasir_set_terminate(solver, &learnt, has_learnt_enough);
  assert(ipasir_solve(solver) == 0 && learnt && strstr(ldd_last_error(), "cancelled"));
  ipasir_set_terminate(solver, NULL, NULL);
  ipasir_assume(solver, 1);
  ipasir_assume(solver, 15);
  assert(ipasir_solve(solver) == 20);
  ipasir_assume(solver, INT32_MIN);
  assert(ipasir_solve(solver) == 0 && strstr(ldd_last_error(), "is no literal"));
  assert(strstr(ipasir_signature(), ldd_version()));
  ipasir_release(solver);
}

static void *count_often(void *diagram) {
  for (int32_t round = 0; round < 20; round++) {
    char *count;
    int32_t assumed = -1;
    OK(ldd_count(diagram, &assumed, 1, &count));
    assert(!strcmp(count, "0.75"));
    ldd_free_string(count);
  }
  return NULL;
}

static void check_files_and_errors(const char *scratch) {
  const char *text = "c 3 Roof\np cnf 3 1\nc p show 1 3 0\nc p weight 1 0.25 0\nc p weight -1 0.75 0\n1 3 0\n";
  ldd_diagram *diagram, *none = NULL;
  int32_t row[2], beyond = 4;
  size_t found;
  char *name;
  OK(ldd_compile_text(text, strlen(text), NULL, &diagram));
  OK(ldd_save(diagram, scratch));
  assert(!*ldd_warnings(diagram));
  ldd_free(diagram);
  OK(ldd_load(scratch, NULL, &diagram));
  OK(ldd_variables(diagram, row, ldd_variable_count(diagram)));
  assert(row[0] == 1 && row[1] == 3);
  OK(ldd_best_models(diagram, NULL, 0, NULL, 1, row, 2, &found));
  assert(row[0] == -1 && row[1] == 3);
  OK(ldd_name(diagram, -3, &name));
  OK(ldd_find(diagram, name, row));
  assert(!strcmp(name, "Roof") && row[0] == 3);
  ldd_free_string(name);
  pthread_t other;
  assert(!pthread_create(&other, NULL, count_often, diagram));
  count_often(diagram);
  assert(!pthread_join(other, NULL));

  int is_cancelled = 1;
  const ldd_limits cancelled = {.cancel = has_learnt_enough, .cancel_data = &is_cancelled}, odd = {.seconds = -1};
  FAILS(ldd_compile_file("instances/queens-8.cnf", &cancelled, &none), LDD_ERROR_LIMIT, "cancelled");
  FAILS(ldd_load(scratch, &odd, &none), LDD_ERROR_REQUEST, "negative");
  FAILS(ldd_load("missing.ldd", NULL, &none), LDD_ERROR_IO, "missing.ldd");
  FAILS(ldd_load_bytes((const uint8_t *)text, 9, NULL, &none), LDD_ERROR_FILE, "not an .ldd file");
  FAILS(ldd_compile_text("p cnf 1 1\n1 ? 0\n", 16, NULL, &none), LDD_ERROR_INPUT, ":2:");
  FAILS(ldd_compile_clauses(&beyond, 1, 0, NULL, &none), LDD_ERROR_REQUEST, "lacks its 0");
  FAILS(ldd_load(NULL, NULL, &none), LDD_ERROR_REQUEST, "`path` is a null");
  FAILS(ldd_count(NULL, NULL, 0, &name), LDD_ERROR_REQUEST, "`diagram` is a null");
  FAILS(ldd_count(diagram, NULL, 0, NULL), LDD_ERROR_REQUEST, "`out` is a null");
  FAILS(ldd_count(diagram, &beyond, 1, &name), LDD_ERROR_REQUEST, "4");
  FAILS(ldd_variables(diagram, row, 1), LDD_ERROR_REQUEST, "2 are needed");
  FAILS(ldd_attribute(diagram, "Price", NULL, 0), LDD_ERROR_REQUEST, "no attribute");
  assert(!none);
  ldd_free(diagram);
}

int main(int argc, char **argv) {
  assert(argc == 2);
  for (unsigned seed = 1; seed <= 4; seed++) {
    srand(seed);
    check_growing_formula();
  }
  check_callbacks_and_faults();
  check_files_and_errors(argv[1]);
  return 0;
}
