// Feeds the core passwords, context, lexicons and weights that are odd or wrong, in buffers of
// exactly the size that it is told. Build it with the sanitisers.
//
//     fuzz UNICODE_TABLE SEED ROUNDS
//
// With -DLIBFUZZER, libFuzzer makes the choices, and $UNICODE_TABLE names the table.
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "basics.h"
#include "dictionary/table.h"
#include "tables.h"

#define EXPECT(holds)                                                                              \
    ((holds) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #holds), abort()))

enum { MOST_BLOCKS = 320, MOST_TEXTS = 4, LONGEST_TEXT = 80000 };

static uint64_t state;
static const uint8_t *choices, *choices_end;
static void *blocks[MOST_BLOCKS];
static int block_count;
static PpsmBuffer characters, unicode;
static long words_found, networks_run;

static uint32_t noise(void) {
    state = state * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)(state >> 32);
}

static size_t below(size_t limit) {
    return (limit <= 256 && choices < choices_end ? *choices++ : noise()) % limit;
}

static bool one_in(size_t chances) { return below(chances) == chances - 1; }

static size_t perhaps_wrong(size_t size) { return one_in(200) ? below(2 * size + 2) : size; }

// Zeroed, and freed after the round.
static void *take(size_t size) {
    EXPECT(block_count < MOST_BLOCKS);
    return blocks[block_count++] = calloc(size, 1);
}

static PpsmBuffer take_buffer(size_t size) { return (PpsmBuffer){take(size), size}; }

static void expect_wiped(PpsmBuffer scratch) {
    EXPECT(!*(char *)scratch.bytes &&
           !memcmp(scratch.bytes, (char *)scratch.bytes + 1, scratch.size - 1));
}

static float *floats(size_t count, float scale) {
    const float odd[] = {NAN, INFINITY, -INFINITY, 3e38F, -3e38F, 1e-44F, 0};
    float *values = take(count * sizeof(float));
    for (size_t i = 0; i < count; i++) values[i] = scale * (float)(noise() % 1000) / 1000;
    if (count && one_in(30)) values[noise() % count] = odd[below(COUNT(odd))];
    return values;
}

static size_t write_text(char *text, size_t pieces) {
    static const char *const PIECES[] = {"a",
                                         "A",
                                         "1",
                                         "0",
                                         " ",
                                         "\t",
                                         "@",
                                         "-",
                                         "love",
                                         "qwerty",
                                         "1qaz",
                                         "abcd",
                                         "1987",
                                         "1.1.11 ",
                                         "20111111 ",
                                         "31/12/1999",
                                         "|\\/|",
                                         "vv",
                                         "p4$$",
                                         "ae",
                                         "ä",
                                         "ß",
                                         "İ",
                                         "щ",
                                         "ж",
                                         "Σ",
                                         "가",
                                         "ﷺ",
                                         "密",
                                         "😀",
                                         "\xe2\x80\x8b",
                                         "\xcc\x81",
                                         "\xed\xa0\x80",
                                         "\xf4\x8f\xbf\xbf",
                                         "\xf0\x9f",
                                         "１",
                                         "½",
                                         "\xe2\x80\x8d",
                                         "\xef\xb8\x8f",
                                         "🇩",
                                         "🏽",
                                         "1may99",
                                         "May 3rd, 2001",
                                         "99年十一月3日",
                                         "٣",
                                         "ก",
                                         "が",
                                         "www.",
                                         "@gmail.com",
                                         ".uk",
                                         "(030) 123-45 67",
                                         "a1b2c3d4",
                                         "a*b*c*",
                                         "aabbccdd",
                                         "9,10,11,",
                                         "(",
                                         ")"};
    size_t size = 0;
    for (; pieces && size + 300 < LONGEST_TEXT; pieces--) {
        if (one_in(6)) {
            text[size++] = (char)below(256);
        } else if (size && one_in(6)) { // A repeat or a mirror.
            size_t length = 1 + below(size < 200 ? size : 200), mirrored = below(2);
            for (size_t i = 0; i < length; i++)
                text[size + i] = text[mirrored ? size - 1 - i : size - length + i];
            size += length;
        } else {
            for (const char *piece = PIECES[below(COUNT(PIECES))]; *piece; piece++)
                text[size++] = *piece;
        }
    }
    return size;
}

static PpsmTexts some_texts(size_t count, size_t most_pieces) {
    static char text[MOST_TEXTS * LONGEST_TEXT];
    int64_t *starts = take(count * sizeof(int64_t)), *ends = take(count * sizeof(int64_t));
    size_t size = 0;
    for (size_t row = 0; row < count; row++) {
        starts[row] = (int64_t)size;
        size += write_text(text + size, below(one_in(20) ? most_pieces : 8));
        ends[row] = (int64_t)size;
    }
    return (PpsmTexts){memcpy(take(size), text, size), size, starts, ends, count};
}

// Random cells would match nothing, so the keys of the passwords' pieces are put in.
static void plant(const PpsmTable *table, PpsmTexts passwords, PpsmBuffer scratch) {
    for (int i = 0; i < 12; i++) {
        int64_t start = (int64_t)(noise() % (passwords.size + 1));
        int64_t end = start + (int64_t)(noise() % (passwords.size - (size_t)start + 1) % 80);
        PpsmTexts piece = {passwords.bytes, passwords.size, &start, &end, 1};
        PpsmBuffer shortened = take_buffer(sizeof(uint64_t) * below(30));
        PpsmEntry entry;
        ppsm_describe_entries(characters.bytes, &piece, &entry, &shortened, &scratch);
        Probe probe = start_probe(table, entry.key);
        uint32_t change = info_number(table, probe) ^ noise() % table->info_count;
        change <<= probe.first_bits[0] % 8;
        for (int byte = 0; byte < 4; byte++)
            ((uint8_t *)table->bytes)[probe.first_bits[0] / 8 + byte] ^= change >> 8 * byte;
    }
}

// With few bits, most keys match by chance.
static bool some_table(PpsmTable *table, PpsmTexts passwords, PpsmBuffer scratch) {
    size_t segment = (size_t)1 << below(9), cells = perhaps_wrong(segment * (2 + below(9)));
    size_t bits = below(35), prefilter = below(3),
           size = perhaps_wrong(cells * bits / 8 + 4 + 8 * prefilter), count = 1 + below(200);
    PpsmWordInfo *infos = take(count * sizeof(PpsmWordInfo));
    const float *costs = floats(count, 8);
    for (size_t i = 0; i < count; i++) {
        infos[i] = (PpsmWordInfo){costs[i],    noise() % (KIND_CONTEXT + 1),
                                  noise() % 3, noise() % 3,
                                  noise() % 3, noise() % 7};
    }
    if (one_in(30)) infos[below(count)].kind = (uint8_t)below(256);
    *table = (PpsmTable){take(size),
                         size,
                         cells,
                         bits,
                         perhaps_wrong(segment),
                         noise(),
                         noise(),
                         perhaps_wrong(prefilter),
                         below(12),
                         infos,
                         count,
                         perhaps_wrong(below(PPSM_USES))};
    if (ppsm_check_table(table)) return false;
    for (size_t i = 1; i <= 8 * table->prefilter_words; i++)
        ((uint8_t *)table->bytes)[size - i] = 0xFF;
    plant(table, passwords, scratch);
    return true;
}

static PpsmCurve some_curve(void) {
    size_t knots = below(12);
    float *x = floats(knots, one_in(9) ? 0 : 5), *y = floats(knots, 5);
    for (size_t i = 1; i < knots; i++) x[i] += x[i - 1], y[i] += y[i - 1];
    PpsmCurve curve = {x, y, knots};
    return ppsm_check_curve(&curve) ? (PpsmCurve){0} : curve;
}

static PpsmMatrix some_matrix(size_t rows, size_t columns, bool integers) {
    rows = perhaps_wrong(rows), columns = perhaps_wrong(columns);
    if (!integers) return (PpsmMatrix){floats(rows * columns, 0.2F), NULL, rows, columns};
    int8_t *values = take(rows * columns);
    for (size_t i = 0; i < rows * columns; i++) values[i] = (int8_t)noise();
    return (PpsmMatrix){values, floats(columns, 0.004F), rows, columns};
}

static PpsmLayer some_layer(size_t inputs, size_t outputs, bool integers) {
    return (PpsmLayer){some_matrix(inputs, outputs, integers), some_matrix(1, outputs, false)};
}

static PpsmSide some_side(size_t width, bool integers) {
    size_t features = 1 + below(PPSM_MAX_FEATURES + 1),
           embedding = (1 + below(5)) * (integers ? 4 : 1);
    uint32_t *hashing = take(features * (1 + PPSM_FACTS) * sizeof(uint32_t));
    for (size_t i = 0; i < features * (1 + PPSM_FACTS); i++) hashing[i] = noise() % 4 ? 0 : noise();
    PpsmMatrix ngrams = some_matrix(1 + below(70), embedding, integers);
    return (PpsmSide){ngrams, some_layer(features * embedding, width, integers), hashing, features};
}

// NULL if the core refuses it.
static const PpsmNetwork *some_dense_network(size_t symbols) {
    bool integers = one_in(2);
    size_t even = integers && !one_in(9) ? 2 : 1;
    size_t left = even * (1 + below(20)), right = even * (1 + below(20)),
           head = even * (1 + below(20));
    uint8_t *classes = take(symbols);
    for (size_t i = 0; i < symbols; i++) classes[i] = (uint8_t)noise();
    PpsmWeights weights = {some_side(left, integers),
                           some_side(right, integers),
                           some_layer(left, symbols, integers),
                           some_layer(left + right, head, integers),
                           some_layer(head, symbols, integers),
                           classes,
                           symbols,
                           below(4),
                           !one_in(4)};
    PpsmBuffer memory = take_buffer(perhaps_wrong(ppsm_network_size(&weights)));
    return ppsm_prepare_network(&weights, &memory) ? NULL : memory.bytes;
}

static const int8_t *some_rows(size_t size) {
    int8_t *rows = take(size);
    for (size_t i = 0; i < size; i++) rows[i] = (int8_t)noise();
    return rows;
}

static PpsmFeature some_feature(size_t width) {
    size_t slots = one_in(200) ? 0 : 1 + below(20);
    uint16_t *hashing = take(PPSM_ADDITIVE_FACTS * sizeof(uint16_t));
    for (int i = 0; i < PPSM_ADDITIVE_FACTS; i++) hashing[i] = noise() % 4 ? 0 : (uint16_t)noise();
    return (PpsmFeature){some_rows(slots * width), slots, hashing};
}

static PpsmOutputLayer some_output_layer(size_t inputs, size_t symbols) {
    size_t outputs = symbols + 5;
    return (PpsmOutputLayer){floats(inputs * outputs, one_in(9) ? 1e6F : 2), floats(outputs, 2)};
}

static const PpsmNetwork *some_additive_network(size_t symbols) {
    size_t width = one_in(2) ? 64 : below(140), class_count = 1 + below(4);
    uint8_t *classes = take(symbols);
    for (size_t i = 0; i < symbols; i++) classes[i] = (uint8_t)(1 + noise() % class_count);
    if (one_in(20)) classes[symbols - 1] = (uint8_t)noise();
    PpsmAdditiveWeights weights = {.left_bias = some_rows(width),
                                   .right_bias = some_rows(width),
                                   .next = some_output_layer(width, symbols),
                                   .masked = some_output_layer(2 * width, symbols),
                                   .width = width,
                                   .classes = classes,
                                   .symbols = symbols,
                                   .path = below(4)};
    for (int i = 0; i < PPSM_LEFT_FEATURES; i++) weights.left[i] = some_feature(width);
    for (int i = 0; i < PPSM_RIGHT_FEATURES; i++) weights.right[i] = some_feature(width);
    PpsmBuffer memory = take_buffer(perhaps_wrong(ppsm_additive_size(&weights)));
    return ppsm_prepare_additive(&weights, &memory) ? NULL : memory.bytes;
}

static void predict(PpsmStream *stream) {
    size_t symbols = 2 + below(256);
    const PpsmNetwork *network =
        one_in(2) ? some_additive_network(symbols) : some_dense_network(symbols);
    if (!network) return;
    stream->every_symbol = one_in(4);
    stream->log_q =
        one_in(4) ? NULL : floats(stream->positions * (stream->every_symbol ? symbols : 1), 0);
    PpsmBuffer scratch = take_buffer(perhaps_wrong(ppsm_network_scratch_size(network)));
    if (ppsm_predict(network, stream, &scratch)) return;
    expect_wiped(scratch);
    networks_run++;
}

static void check_results(const PpsmJob *job, const int64_t *positions,
                          const PpsmEstimate *estimates, const PpsmPart *parts) {
    for (size_t row = 0; row < job->passwords.count; row++) {
        EXPECT(estimates[row].guesses >= 0 &&
               estimates[row].guesses <= estimates[row].ceiling + 1e-3);
        EXPECT(estimates[row].weakness <= COUNT(WEAKNESSES.rules));
        int reached = 0;
        for (uint32_t i = 0; i < estimates[row].part_count; i++, parts++) {
            EXPECT(parts->start == reached && parts->end > reached && parts->kind < KIND_COUNT);
            EXPECT(!(parts->cost < 0));
            reached = parts->end;
            words_found += parts->kind < KIND_CONTEXT;
        }
        EXPECT(reached == (job->explain ? positions[row] - 1 : 0));
    }
}

static void one_round(void) {
    size_t count = 1 + below(MOST_TEXTS), token_count = below(200);
    PpsmTexts passwords = some_texts(count, 120), context = some_texts(1, 9000);
    PpsmTexts accounts = some_texts(one_in(2) ? count : 0, 250);
    size_t banned = one_in(2) * below(4);
    PpsmBuffer scratch = take_buffer(ppsm_scratch_size(context.size, banned));
    PpsmTable tables[3];
    uint8_t *tokens = take(token_count);
    for (size_t i = 0; i < token_count; i++) tokens[i] = (uint8_t)(PPSM_UNKNOWN + noise() % 254);
    PpsmMeter meter = {characters.bytes, tokens,       token_count, tables, 0,
                       some_curve(),     some_curve(), NULL};
    for (int i = 0; i < COUNT(tables); i++)
        meter.table_count += some_table(&tables[meter.table_count], passwords, scratch);

    if (one_in(50)) ((int64_t *)passwords.ends)[0] += (int64_t)below(256) - 128;
    int64_t *positions = take(count * sizeof(int64_t));
    PpsmBuffer room = take_buffer(perhaps_wrong(passwords.size + count));
    if (ppsm_tokenise(&meter, &passwords, &room, positions, take(count))) return;
    size_t total = 0;
    for (size_t row = 0; row < count; row++) total += (size_t)positions[row];
    PpsmStream stream = {memcpy(take(total), room.bytes, total),
                         total,
                         floats(total, -6),
                         floats(total, -6),
                         NULL,
                         0};
    if (one_in(2)) predict(&stream);

    size_t room_for_keys = below(40), key_count = room_for_keys;
    uint64_t *keys = take((room_for_keys + banned) * sizeof(uint64_t));
    ppsm_banned_keys(characters.bytes, &passwords, keys, &key_count, &scratch);
    PpsmPolicy policy = {below(12), below(300), below(5),          below(6), below(2),
                         below(2),  below(2),   meter.calibration, keys,     banned};
    int64_t *breaches = take(count * sizeof(int64_t));
    for (size_t row = 0; row < count; row++)
        breaches[row] = one_in(9) ? INT64_MAX : (int64_t)below(9) - 2;
    PpsmJob job = {.passwords = passwords,
                   .accounts = accounts,
                   .context = context.bytes,
                   .context_size = context.size,
                   .log_next = one_in(9) ? NULL : stream.log_next,
                   .log_end = stream.log_end,
                   .positions = one_in(50) ? below(total) : total,
                   .breaches = one_in(2) ? NULL : breaches,
                   .explain = !one_in(4),
                   .base_words = one_in(2) ? NULL : take(total * sizeof(uint32_t)),
                   .policy = one_in(2) ? NULL : &policy,
                   .facts = take(count * sizeof(PpsmFacts))};
    PpsmEstimate *estimates = take(count * sizeof(PpsmEstimate));
    PpsmPart *parts = take(job.positions * sizeof(PpsmPart));
    PpsmStatus status = ppsm_estimate(&meter, &job, estimates, parts, &scratch);
    EXPECT(status == (job.positions < total ? PPSM_BAD_SIZE : PPSM_OK));
    if (!status) check_results(&job, positions, estimates, parts);
    expect_wiped(scratch);
    ppsm_find_violations(&policy, job.facts, count, take(count * sizeof(uint16_t)));

    // With too little scratch space, it gives an error or the right results.
    if (!one_in(8)) return;
    PpsmBuffer small = take_buffer(1 + below(100000));
    status = ppsm_estimate(&meter, &job, estimates, parts, &small);
    EXPECT(status == PPSM_OK || status == PPSM_BAD_SIZE);
    if (!status) check_results(&job, positions, estimates, parts);
    expect_wiped(small);
}

static void run_round(void) {
    one_round();
    while (block_count) free(blocks[--block_count]);
}

static void load_characters(const char *path) {
    enum { MOST_BYTES = 1 << 20 };
    FILE *file = path ? fopen(path, "rb") : NULL;
    EXPECT(file);
    unicode.bytes = malloc(MOST_BYTES);
    unicode.size = fread(unicode.bytes, 1, MOST_BYTES, file);
    fclose(file);
    characters = (PpsmBuffer){malloc(ppsm_characters_size(128)), ppsm_characters_size(128)};
    EXPECT(!ppsm_prepare_characters(unicode.bytes, unicode.size, 128, &characters));
}

#ifdef LIBFUZZER
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (!characters.bytes) load_characters(getenv("UNICODE_TABLE"));
    choices = data, choices_end = data + size, state = size;
    run_round();
    return 0;
}
#else
int main(int count, char **arguments) {
    EXPECT(count == 4);
    load_characters(arguments[1]);
    state = strtoull(arguments[2], NULL, 10);
    long rounds = strtol(arguments[3], NULL, 10);
    for (long round = 0; round < rounds; round++) run_round();
    printf("%ld rounds: %ld lexicon words in parses, %ld networks run\n", rounds, words_found,
           networks_run);
    EXPECT(words_found && networks_run);
    return 0;
}
#endif
