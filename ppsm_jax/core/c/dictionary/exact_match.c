#include "dictionary/exact_match.h"

#include "dictionary/known_word.h"

ExactProbes start_exact_probes(const Search *search) {
    const PpsmMeter *meter = search->attacker.meter;
    Text password = search->password;
    ExactProbes probes = {.count = 0};
    // Passwords with symbols are few, and the likeliest to be a common one in disguise.
    if (search->attacker.context_count || !password.is_ascii || password.symbols ||
        password.length < TABLES.matchers.dictionary.shortest_exact_match)
        return probes;
    Hash exact = EMPTY_HASH;
    for (int i = 0; i < password.length; i++)
        exact = joined(exact, password.at[i]->readings[READING_EXACT].hash);
    int tables_of_parts = 0, count = 0;
    for (size_t number = 0; number < meter->table_count; number++) {
        const PpsmTable *table = &meter->tables[number];
        if (table->use != PPSM_PARTS && table->use != PPSM_EXACT_MATCHES) continue;
        if (count == MOST_TABLES) return probes;
        tables_of_parts += table->use == PPSM_PARTS;
        probes.tables[count] = table;
        if (table->use == PPSM_EXACT_MATCHES) probes.probes[count] = start_probe(table, exact.key);
        count++;
    }
    probes.key = exact.key;
    probes.count = tables_of_parts == 1 ? count : 0;
    return probes;
}

// NULL unless the first table that has the key is of exact matches, and has it as a password.
static const PpsmWordInfo *find_leaked(const ExactProbes *probes, int length) {
    const PpsmTable *parts = NULL; // It is asked last, as most new passwords are in no table.
    for (int i = 0; i < probes->count; i++) {
        const PpsmTable *table = probes->tables[i];
        if (table->use == PPSM_PARTS) {
            parts = table;
            continue;
        }
        const PpsmWordInfo *info = read_probe(table, probes->probes[i]);
        if (!info || !is_confirmed(table, probes->key, length, info)) continue;
        bool is_part =
            parts && passes_prefilter(parts, probes->key) && find_in_table(parts, probes->key);
        return !is_part && info->kind == KIND_PASSWORD ? info : NULL;
    }
    return NULL;
}

bool match_exactly(const Search *search, const ExactProbes *probes, Search *exact) {
    const PpsmWordInfo *info = find_leaked(probes, search->password.length);
    if (!info) return false;
    *exact = *search;
    open_matches(exact);
    Candidate whole = candidate_of(read_as(exact, READING_EXACT), 0, search->password.length, 0);
    offer_word(&whole, info);
    return true;
}
