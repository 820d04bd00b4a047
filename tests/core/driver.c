// Runs the core where there is no Python. It reads what test_vectors.py writes, each item after
// its size, and prints a line for each password.
#include <stdio.h>
#include <stdlib.h>

#include "ppsm.h"

static void expect(bool holds) {
    if (!holds) abort();
}

static PpsmBuffer allocate(size_t size) { return (PpsmBuffer){malloc(size + 1), size}; }

// Its bytes are NULL at the end of the input.
static PpsmBuffer next_item(void) {
    int64_t size;
    if (fread(&size, sizeof(size), 1, stdin) != 1) return (PpsmBuffer){0};
    PpsmBuffer item = allocate((size_t)size);
    expect(fread(item.bytes, 1, item.size, stdin) == item.size);
    return item;
}

static PpsmCurve read_curve(void) {
    PpsmBuffer x = next_item(), y = next_item();
    return (PpsmCurve){x.bytes, y.bytes, x.size / sizeof(float)};
}

static PpsmTable read_table(void) {
    PpsmBuffer cells = next_item();
    const uint64_t *sizes = next_item().bytes;
    PpsmBuffer infos = next_item();
    size_t count = infos.size / sizeof(PpsmWordInfo);
    PpsmTable table = {cells.bytes, cells.size, sizes[0], sizes[1],    sizes[2], sizes[3],
                       sizes[4],    sizes[5],   sizes[6], infos.bytes, count,    sizes[7]};
    expect(!ppsm_check_table(&table));
    return table;
}

static PpsmMeter read_meter(void) {
    PpsmBuffer ranges = next_item(), tokens = next_item();
    PpsmBuffer characters = allocate(ppsm_characters_size(128));
    expect(!ppsm_prepare_characters(ranges.bytes, ranges.size, 128, &characters));
    size_t count = *(const uint64_t *)next_item().bytes;
    PpsmTable *tables = allocate(count * sizeof(PpsmTable)).bytes;
    for (size_t i = 0; i < count; i++) tables[i] = read_table();
    PpsmCurve guess_table = read_curve(), calibration = read_curve();
    const float *costs = next_item().bytes;
    return (PpsmMeter){characters.bytes, tokens.bytes, tokens.size, tables, count,
                       guess_table,      calibration,  costs};
}

static PpsmMatrix read_matrix(void) {
    const void *values = next_item().bytes;
    const int64_t *shape = next_item().bytes;
    return (PpsmMatrix){values, NULL, (size_t)shape[0], (size_t)shape[1]};
}

static PpsmLayer read_layer(void) {
    PpsmMatrix kernel = read_matrix(), bias = read_matrix();
    return (PpsmLayer){kernel, bias};
}

static PpsmSide read_side(void) {
    PpsmMatrix ngrams = read_matrix();
    PpsmLayer layer = read_layer();
    PpsmBuffer hashing = next_item();
    return (PpsmSide){ngrams, layer, hashing.bytes,
                      hashing.size / sizeof(uint32_t) / (1 + PPSM_FACTS)};
}

static void read_features(PpsmFeature *features, int count, size_t width) {
    for (int i = 0; i < count; i++) {
        PpsmBuffer rows = next_item(), hashing = next_item();
        features[i] = (PpsmFeature){rows.bytes, rows.size / width, hashing.bytes};
    }
}

static PpsmOutputLayer read_output_layer(void) {
    PpsmBuffer weights = next_item(), biases = next_item();
    return (PpsmOutputLayer){weights.bytes, biases.bytes};
}

static const PpsmNetwork *read_additive(void) {
    PpsmBuffer left_bias = next_item(), right_bias = next_item();
    PpsmAdditiveWeights weights = {
        .left_bias = left_bias.bytes, .right_bias = right_bias.bytes, .width = left_bias.size};
    read_features(weights.left, PPSM_LEFT_FEATURES, weights.width);
    read_features(weights.right, PPSM_RIGHT_FEATURES, weights.width);
    weights.next = read_output_layer();
    weights.masked = read_output_layer();
    PpsmBuffer classes = next_item();
    weights.classes = classes.bytes;
    weights.symbols = classes.size;
    PpsmBuffer memory = allocate(ppsm_additive_size(&weights));
    expect(!ppsm_prepare_additive(&weights, &memory));
    return memory.bytes;
}

static const PpsmNetwork *read_dense(void) {
    PpsmSide left = read_side(), right = read_side();
    PpsmLayer next = read_layer(), head = read_layer(), masked = read_layer();
    PpsmBuffer classes = next_item();
    PpsmWeights weights = {left, right, next, head, masked, classes.bytes, classes.size, 0, false};
    PpsmBuffer memory = allocate(ppsm_network_size(&weights));
    expect(!ppsm_prepare_network(&weights, &memory));
    return memory.bytes;
}

static void score(const PpsmMeter *meter, const PpsmNetwork *network, PpsmBuffer password,
                  PpsmBuffer context, const PpsmBuffer *scratch) {
    enum { ROOM = PPSM_MAX_LENGTH + 1 };
    uint8_t tokens[ROOM], note;
    float log_next[ROOM], log_end[ROOM], log_q[ROOM];
    int64_t start = 0, end = (int64_t)password.size, positions;
    PpsmTexts texts = {password.bytes, password.size, &start, &end, 1};
    expect(!ppsm_tokenise(meter, &texts, &(PpsmBuffer){tokens, ROOM}, &positions, &note));
    PpsmStream stream = {tokens, (size_t)positions, log_next, log_end, log_q, false};
    expect(!ppsm_predict(network, &stream, scratch));

    PpsmJob job = {.passwords = texts,
                   .context = context.bytes,
                   .context_size = context.size,
                   .log_next = log_next,
                   .log_end = log_end,
                   .positions = (size_t)positions,
                   .explain = true};
    PpsmEstimate estimate;
    PpsmPart parts[ROOM];
    expect(!ppsm_estimate(meter, &job, &estimate, parts, scratch));
    double log_score = 0;
    for (int i = 0; i + 1 < positions; i++) log_score += log_q[i];
    printf("%.3f %f %u", estimate.guesses, log_score, estimate.weakness);
    for (const PpsmPart *part = parts; part < parts + estimate.part_count; part++) {
        printf(" %d %d %d %d %d %f", part->start, part->end, part->kind, part->leak, part->detail,
               part->cost);
    }
    printf("\n");
}

int main(void) {
    PpsmMeter meter = read_meter();
    const bool *is_additive = next_item().bytes;
    const PpsmNetwork *network = *is_additive ? read_additive() : read_dense();
    PpsmBuffer scratch = allocate(ppsm_scratch_size(PPSM_MAX_CONTEXT, 0));
    puts(ppsm_path_name(0));
    for (PpsmBuffer password = next_item(); password.bytes; password = next_item()) {
        score(&meter, network, password, next_item(), &scratch);
    }
    return 0;
}
