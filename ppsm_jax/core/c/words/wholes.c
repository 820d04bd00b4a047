#include "words/wholes.h"

#include "words/twists.h"

WholeProbes send_whole(const Search *search) {
    const PpsmMeter *meter = search->meter;
    Text password = search->password;
    WholeProbes sent = {.count = 0};
    // Those with signs are few, and the likeliest to be a common one in disguise.
    if (search->context_count || !password.is_ascii || password.signs ||
        password.length < TABLES.matchers.words.shortest_whole)
        return sent;
    Hash exact = EMPTY_HASH;
    for (int i = 0; i < password.length; i++)
        exact = joined(exact, password.at[i]->readings[READING_EXACT].hash);
    int with_parts = 0, count = 0;
    for (size_t number = 0; number < meter->table_count; number++) {
        const PpsmTable *table = &meter->tables[number];
        if (table->use != PPSM_PARTS && table->use != PPSM_WHOLES) continue;
        if (count == MOST_TABLES) return sent;
        with_parts += table->use == PPSM_PARTS;
        sent.tables[count] = table;
        if (table->use == PPSM_WHOLES) sent.probes[count] = send_probe(table, exact.key);
        count++;
    }
    sent.key = exact.key;
    sent.count = with_parts == 1 ? count : 0;
    return sent;
}

// NULL unless the first table that has the key is of wholes, and has it as a password.
static const PpsmMeaning *leaked_meaning(const WholeProbes *sent, int length) {
    const PpsmTable *parts = NULL; // It is asked last, as most new passwords are in no table.
    for (int i = 0; i < sent->count; i++) {
        const PpsmTable *table = sent->tables[i];
        if (table->use == PPSM_PARTS) {
            parts = table;
            continue;
        }
        const PpsmMeaning *meaning = meaning_in(table, sent->probes[i]);
        if (!meaning || !is_confirmed(table, sent->key, length, meaning)) continue;
        bool is_part = parts && (!parts->sieve_words || passes_sieve(sieve_of(parts), sent->key)) &&
                       meaning_in(parts, send_probe(parts, sent->key));
        return !is_part && meaning->kind == KIND_PASSWORD ? meaning : NULL;
    }
    return NULL;
}

bool match_whole(Search *search, const WholeProbes *sent) {
    const PpsmMeaning *meaning = leaked_meaning(sent, search->password.length);
    if (!meaning) return false;
    Text password = search->password;
    open_matches(search);
    const Variant *exact = read_as(search, READING_EXACT);
    offer_word(&(Candidate){exact, 0, (uint16_t)password.length, 0}, meaning);
    return true;
}
