// The core of ppsm_jax: all that Python and JavaScript see of it.
//
// It allocates nothing, starts no thread, opens no file and keeps no state. The caller gives it
// every buffer, with its size. A call that takes scratch space leaves what it used of it zeroed.
//
// Scoring is three steps, so that any network, on any device, can stand in for the second:
//     ppsm_tokenise -> ppsm_predict -> ppsm_estimate
// Between them goes a stream: every password's tokens, with a PPSM_PAD after each password.
//
// The structs that a caller fills in hold only pointers and sizes, so they have no padding.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#if defined(_WIN32)
#define PPSM_API __attribute__((dllexport))
#else
#define PPSM_API __attribute__((visibility("default")))
#endif

enum {
    PPSM_MAX_LENGTH = 256,   // Characters of a password. A longer one counts as empty.
    PPSM_MAX_CONTEXT = 8192, // Characters of context, and as many tabs again between its texts.
    PPSM_MAX_ACCOUNT = 512,  // Characters of an account that count.
    PPSM_MAX_WIDTH = 4096,   // Inputs or outputs of a layer.
    PPSM_MAX_FEATURES = 16,  // Of one side of the network.
    PPSM_LONGEST_FORM = 6,
    PPSM_REACH = 11,                           // How far the network sees on either side.
    PPSM_FACTS = 2 * (2 * PPSM_REACH + 1) + 2, // Tokens and classes by offset, room, copy.
};

enum { PPSM_PAD, PPSM_MASK, PPSM_UNKNOWN };                    // Tokens that are no character.
enum { PPSM_NO_NOTE, PPSM_UNKNOWN_CHARACTERS, PPSM_TOO_LONG }; // Notes.

typedef enum {
    PPSM_OK,
    PPSM_BAD_TEXTS,
    PPSM_BAD_SIZE,
    PPSM_BAD_LEXICON,
    PPSM_BAD_MODEL
} PpsmStatus;

typedef struct {
    void *bytes;
    size_t size;
} PpsmBuffer;

// UTF-8, in which a surrogate may stand alone. A stray byte b is read as U+DC00 + b.
typedef struct {
    const uint8_t *bytes;
    size_t size;
    const int64_t *starts;
    const int64_t *ends;
    size_t count;
} PpsmTexts;

// ---- Characters

// What holds for the code points from `first` up to the next range's. See unicode_table.py.
typedef struct {
    uint32_t first;
    int32_t small_offset;
    uint8_t letter, invisible, accented, form_is_offset;
    uint8_t shape, form_length;
    uint8_t decimal; // The range is of another script's digits, from its zero on.
    int32_t form[PPSM_LONGEST_FORM];
} PpsmUnicodeRange;

typedef struct PpsmCharacters PpsmCharacters;

// The first `ready` code points, 128 at least, are worked out once, and others when they are met.
// `ranges` must outlive the result, which stands at the start of `memory`.
PPSM_API size_t ppsm_characters_size(size_t ready);
PPSM_API PpsmStatus ppsm_prepare_characters(const PpsmUnicodeRange *ranges, size_t range_bytes,
                                            size_t ready, const PpsmBuffer *memory);

// ---- The meter

enum { PPSM_TOP_TIERS = 4, PPSM_LEAKED };

typedef struct {
    float cost;
    uint8_t kind;
    uint8_t shortened; // The key is of an entry with one character left out.
    uint8_t styled;    // The entry is known with odd capitals or accents, so they cost nothing.
    uint8_t foreign;   // The entry is of a script that folds to its keys.
    uint8_t leak;      // 0, PPSM_LEAKED, or n if it is among the 10^n commonest passwords.
} PpsmMeaning;

// What a table of a lexicon is asked for: any span; nearly the whole password; the words of
// sentences and series, and their pairs and triples; the affixes and capitals around a stem; or a
// stem.
enum { PPSM_PARTS, PPSM_WHOLES, PPSM_CHAINS, PPSM_TEMPLATES, PPSM_STEMS, PPSM_USES };

// A binary fuse filter, as matching/fuse.py builds it.
typedef struct {
    const uint8_t *bytes; // Cells of `bits` each, from the lowest bit of the first byte on.
    size_t size;
    size_t cell_count, bits, segment, seed;
    size_t fingerprint_mask;
    size_t sieve_words; // Of eight bytes, which end `bytes`. They turn most other keys away sooner.
    size_t confirmed_beyond; // A key of more characters is there twice. 0 if none is.
    const PpsmMeaning *meanings;
    size_t meaning_count;
    size_t use;
} PpsmTable;

// Piecewise linear: flat before the first knot, and on along the last piece. No knots: y = x.
typedef struct {
    const float *x, *y;
    size_t knots;
} PpsmCurve;

typedef struct {
    const PpsmCharacters *characters;
    const uint8_t *tokens; // By code point. Those from `token_count` on are unknown.
    size_t token_count;
    const PpsmTable *tables;
    size_t table_count;
    PpsmCurve guess_table, calibration;
    const float *costs; // NULL, or one in the place of each in tables.json, for whoever fits them.
} PpsmMeter;

// Each must pass once, before it is used.
PPSM_API PpsmStatus ppsm_check_table(const PpsmTable *table);
PPSM_API PpsmStatus ppsm_check_curve(const PpsmCurve *curve);

// Writes the stream, and for each password its note and its positions in the stream, PAD included.
PPSM_API PpsmStatus ppsm_tokenise(const PpsmMeter *meter, const PpsmTexts *passwords,
                                  const PpsmBuffer *stream, int64_t *positions, uint8_t *notes);

enum { PPSM_FOUND_LEAKED = 1, PPSM_FOUND_CONTEXT = 2, PPSM_FOUND_NAME = 4, PPSM_FOUND_BANNED = 8 };
enum { PPSM_FOUND_ACCOUNT = 16 }; // The name of its own account; PPSM_FOUND_NAME is the context's.

// What the rules of any policy can be held against.
typedef struct {
    float guesses;   // log10, with no policy.
    uint16_t length; // One that is too long has PPSM_MAX_LENGTH + 1.
    uint8_t classes;
    uint8_t found; // It has leaked, rests on context, holds a name, or holds a banned word.
} PpsmFacts;

enum { PPSM_BYTES_A_BANNED_KEY = 40 }; // Of scratch space, beyond `ppsm_scratch_size`.

typedef struct {
    size_t min_length, min_classes;
    PpsmCurve places;       // For a password of that form: from its guesses to those of that form.
    const uint64_t *banned; // Keys, as `ppsm_describe_entries` gives them.
    size_t banned_count;
    PpsmFacts *facts; // Gets each password's.
} PpsmPolicy;

typedef struct {
    PpsmTexts passwords;
    PpsmTexts accounts;     // None, or one for each password.
    const uint8_t *context; // Texts parted by tabs.
    size_t context_size;
    const float *log_next; // For each position. NULL if the network judges only whole passwords.
    const float *log_end;
    size_t positions;
    size_t explain; // Whether to find parts and weaknesses.
    // NULL, or a zero for each position. With `explain`, a password's get its base word's code
    // points.
    uint32_t *base_words;
    const PpsmPolicy *policy; // Or NULL.
} PpsmJob;

typedef struct {
    double guesses;    // log10, rounded as it is shown, so that a rating fits its number.
    float place;       // log10 guesses by the cheapest parse, before calibration.
    float ceiling;     // What trying every string of its length and classes takes.
    uint32_t weakness; // The number of a rule in weaknesses.json, or their count for none.
    uint32_t part_count;
} PpsmEstimate;

typedef struct {
    uint16_t start, end;
    uint8_t kind;
    uint8_t leak;    // As in PpsmMeaning.
    uint16_t detail; // For a known word its twists, as bits. For a walk or repeat, its lag.
    float cost;
} PpsmPart;

PPSM_API size_t ppsm_scratch_size(size_t context_size);

// `parts` may be NULL. Else it gets each password's in turn, and has room for `positions`.
PPSM_API PpsmStatus ppsm_estimate(const PpsmMeter *meter, const PpsmJob *job,
                                  PpsmEstimate *estimates, PpsmPart *parts,
                                  const PpsmBuffer *scratch);

// The cheapest match of each span of one password by one matcher, without the cost of joining it.
// A number past the last matcher's stands for all of them.
// `count` says how much room `matches` has, and then how many there are.
PPSM_API PpsmStatus ppsm_match(const PpsmMeter *meter, const PpsmTexts *password, size_t matcher,
                               PpsmPart *matches, size_t *count, const PpsmBuffer *scratch);

// ---- Building a lexicon

typedef struct {
    uint64_t key;
    uint64_t exact_key; // Without folding.
    double ceiling;
    bool usable;    // It is neither too short nor too long to be looked up.
    bool foreign;   // It is typed on another layout than a Latin one.
    bool non_latin; // It starts in another script.
    bool styled;
    uint32_t shortened_count;
    uint32_t key_length; // No key of it has more characters.
} PpsmEntry;

// `shortened` may be NULL. Else it gets each text's keys with a character left out, in turn.
PPSM_API PpsmStatus ppsm_describe_entries(const PpsmCharacters *characters, const PpsmTexts *texts,
                                          PpsmEntry *entries, const PpsmBuffer *shortened,
                                          const PpsmBuffer *scratch);

// ---- The n-gram networks. Either kind is prepared as a `PpsmNetwork`, which `ppsm_predict` runs.

typedef struct PpsmNetwork PpsmNetwork;

// The vector paths that this CPU can run, the fastest first. NULL after the last.
PPSM_API const char *ppsm_path_name(size_t path);

// The additive network of models/additive.py, which `fast` is.

enum {
    PPSM_LEFT_FEATURES = 7,
    PPSM_RIGHT_FEATURES = 9,
    PPSM_ADDITIVE_FACTS = 45,
    PPSM_MAX_ADDITIVE_WIDTH = 1024,
};

typedef struct {
    const int8_t *rows; // [slots][width], in eighths.
    size_t slots;
    const uint16_t *hashing; // A weight for each of PPSM_ADDITIVE_FACTS.
} PpsmFeature;

// In multiples of 1/256. There is a column for each token, and then one for each of five classes.
typedef struct {
    const float *weights; // `next` has `width` rows, and `masked` twice as many.
    const float *biases;
} PpsmOutputLayer;

typedef struct {
    PpsmFeature left[PPSM_LEFT_FEATURES], right[PPSM_RIGHT_FEATURES];
    const int8_t *left_bias, *right_bias; // One row each.
    PpsmOutputLayer next, masked;
    size_t width;
    const uint8_t *classes; // By token.
    size_t symbols;
    size_t path; // A number that `ppsm_path_name` knows.
} PpsmAdditiveWeights;

// 0 if the shapes are beyond the limits. The result stands at the start of `memory`, and has its
// own copy of the weights.
PPSM_API size_t ppsm_additive_size(const PpsmAdditiveWeights *weights);
PPSM_API PpsmStatus ppsm_prepare_additive(const PpsmAdditiveWeights *weights,
                                          const PpsmBuffer *memory);

// The dense network of models/ngram.py.

typedef struct {
    const void *values;  // int8 if there are scales, and else float.
    const float *scales; // One for each column.
    size_t rows, columns;
} PpsmMatrix;

typedef struct {
    PpsmMatrix kernel;
    PpsmMatrix bias; // One row.
} PpsmLayer;

typedef struct {
    PpsmMatrix ngrams;
    PpsmLayer layer;
    const uint32_t *hashing; // For each feature: its salt, and a weight for each of PPSM_FACTS.
    size_t features;
} PpsmSide;

typedef struct {
    PpsmSide left, right;
    PpsmLayer next, head, masked;
    const uint8_t *classes; // By token.
    size_t symbols;
    size_t path;     // A number that `ppsm_path_name` knows.
    size_t integers; // Whether products may be of integers, where the weights and the path suit.
} PpsmWeights;

// 0 if the shapes do not fit each other or the limits. The n-gram tables must outlive the result,
// which stands at the start of `memory`.
PPSM_API size_t ppsm_network_size(const PpsmWeights *weights);
PPSM_API PpsmStatus ppsm_prepare_network(const PpsmWeights *weights, const PpsmBuffer *memory);

// Running either kind.

PPSM_API size_t ppsm_network_scratch_size(const PpsmNetwork *network);

typedef struct {
    const uint8_t *tokens; // The last is a PPSM_PAD.
    size_t positions;
    float *log_next;     // ln P(this token | the prefix).
    float *log_end;      // ln P(the password ends here | the prefix).
    float *log_q;        // NULL if it is not wanted. It is 0 at a PPSM_PAD.
    size_t every_symbol; // Whether `log_q` has every symbol at each position, or only its own.
} PpsmStream;

PPSM_API PpsmStatus ppsm_predict(const PpsmNetwork *network, const PpsmStream *stream,
                                 const PpsmBuffer *scratch);
