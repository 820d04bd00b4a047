// The core of ppsm_jax. This header is all that Python and JavaScript see of it, and
// ppsm_jax/core/library.py mirrors it.
//
// The core allocates nothing, starts no thread, opens no file and keeps no state. The caller gives
// it every buffer, with its size. A call that takes scratch space zeroes what it used of it, and
// returns PPSM_BAD_SIZE if that space runs out.
//
// Scoring is three steps, so that any network, on any device, can stand in for the second:
//     ppsm_tokenise -> ppsm_predict -> ppsm_estimate
// Between them goes a stream: every password's tokens, with a PPSM_PAD after each password.
//
// A cost is log10 of a number of guesses. The structs that a caller fills in hold only pointers and
// sizes, so they have no padding.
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
    PPSM_MAX_CONTEXT = 8192, // Characters of context that are searched for at once.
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
    int32_t lowercase_offset;
    uint8_t letter, invisible, accented, form_is_offset;
    uint8_t char_class, form_length;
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

// What a lexicon knows of an entry. Many entries share one of these.
typedef struct {
    float cost;        // log10 of its rank among an attacker's guesses.
    uint8_t kind;      // The number of one of the kinds in tables.json.
    uint8_t shortened; // The key is of an entry with one character left out.
    uint8_t styled;    // The entry is known with odd capitals or accents, so they cost nothing.
    uint8_t foreign;   // The entry is of a script that folds to its keyboard's keys.
    uint8_t leak;      // 0, PPSM_LEAKED, or n if it is among the 10^n commonest passwords.
} PpsmWordInfo;

// What a table of a lexicon is asked for.
enum {
    PPSM_PARTS,         // Any span of a password.
    PPSM_EXACT_MATCHES, // The whole password, or nearly.
    PPSM_WORD_NGRAMS,   // The words of sentences and series, and their pairs and triples.
    PPSM_TEMPLATES,     // The affixes and capitals around a stem.
    PPSM_STEMS,         // A password's letters.
    PPSM_SPELLING,      // The letter n-grams that are usual in words, beyond ASCII.
    PPSM_USES
};

// A binary fuse filter. dictionary/table.h says how it is read.
typedef struct {
    const uint8_t *bytes; // Cells of `bits` each, from the lowest bit of the first byte on.
    size_t size;
    size_t cell_count, bits, segment, seed;
    size_t fingerprint_mask;
    size_t prefilter_words;  // Of eight bytes each, at the end of `bytes`.
    size_t confirmed_beyond; // A key of more characters is stored twice. 0 if none is.
    const PpsmWordInfo *infos;
    size_t info_count;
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
    PpsmCurve guess_table; // From the network's -log10 P to log10 of the rank in its own order.
    PpsmCurve calibration; // From a password's cost to log10 of a real attack's guesses.
    const float *costs; // NULL, or one in the place of each in tables.json, for whoever fits them.
} PpsmMeter;

// Each must pass once, before it is used.
PPSM_API PpsmStatus ppsm_check_table(const PpsmTable *table);
PPSM_API PpsmStatus ppsm_check_curve(const PpsmCurve *curve);

// Writes the stream, and for each password its note and its positions in the stream, PAD included.
PPSM_API PpsmStatus ppsm_tokenise(const PpsmMeter *meter, const PpsmTexts *passwords,
                                  const PpsmBuffer *stream, int64_t *positions, uint8_t *notes);

// ---- Policies

enum {
    PPSM_FOUND_LEAKED = 1,     // The lexicon knows the password from a leak.
    PPSM_FOUND_CONTEXT = 2,    // It would not be strong without what its context gives.
    PPSM_FOUND_NAME = 4,       // It holds a name from the job's context.
    PPSM_FOUND_BANNED = 8,     // It holds a banned word.
    PPSM_FOUND_ACCOUNT = 16,   // It holds the name of its own account.
    PPSM_FOUND_BREACHED = 32,  // Its count of breaches is above 0.
    PPSM_FOUND_UNCHECKED = 64, // Its count is PPSM_UNCHECKED.
    PPSM_FOUND_NOT_TEXT = 128, // It or its account has a byte that is not UTF-8.
};
enum { PPSM_UNCHECKED = -1 }; // As a count of breaches: the service could not be asked.

enum { PPSM_LOWERCASE, PPSM_UPPERCASE, PPSM_DIGIT, PPSM_SYMBOL, PPSM_CASELESS }; // Classes.

// All that a policy needs to know of a password. An audit holds the same facts against several.
typedef struct {
    float guesses;     // log10, with no policy.
    uint16_t length;   // One that is too long has PPSM_MAX_LENGTH + 1.
    uint8_t classes;   // How many classes of character it has.
    uint8_t found;     // Flags, as PPSM_FOUND_LEAKED.
    uint8_t class_set; // Which classes it has: bit PPSM_DIGIT for digits, and so on.
} PpsmFacts;

typedef struct {
    size_t min_length, max_length, min_classes, min_rating;
    size_t refuse_leaked, refuse_context, refuse_names;
    PpsmCurve guess_curve;  // From a rank among all guesses to one among those of this form.
    const uint64_t *banned; // From `ppsm_banned_keys`.
    size_t banned_count;
} PpsmPolicy;

// `count` says how much room `keys` has, and then how many keys there are. If that is more, call
// again with that room.
PPSM_API PpsmStatus ppsm_banned_keys(const PpsmCharacters *characters, const PpsmTexts *words,
                                     uint64_t *keys, size_t *count, const PpsmBuffer *scratch);

// For each password, bit n says whether it breaks the nth of the violations in tables.json.
PPSM_API PpsmStatus ppsm_find_violations(const PpsmPolicy *policy, const PpsmFacts *facts,
                                         size_t count, uint16_t *violations);

// The most guesses that a password takes if it is so often in Have I Been Pwned's list, as log10.
PPSM_API double ppsm_guesses_in_breaches(int64_t count);

// ---- Estimates

typedef struct {
    PpsmTexts passwords;
    PpsmTexts accounts;     // None, or one for each password.
    const uint8_t *context; // Texts parted by tabs, of any size.
    size_t context_size;
    const float *log_next; // For each position. NULL if the network judges only whole passwords.
    const float *log_end;
    size_t positions;
    const int64_t *breaches;  // NULL, or how often each password is in a list of breaches.
    size_t explain;           // Whether to find parts and weaknesses.
    uint32_t *base_words;     // NULL, or a zero for each position, to get base words' code points.
    const PpsmPolicy *policy; // Or NULL. The guesses are then those of an attacker who knows it.
    PpsmFacts *facts;         // With a policy, this gets each password's.
} PpsmJob;

typedef struct {
    double guesses;    // log10, rounded as it is shown, so that a rating fits its number.
    float cost;        // Of the cheapest parse, before calibration.
    float ceiling;     // What trying every string of its length and classes takes.
    uint32_t weakness; // The number of a rule in weaknesses.json, or their count for none.
    uint32_t part_count;
} PpsmEstimate;

typedef struct {
    uint16_t start, end;
    uint8_t kind;
    uint8_t leak;    // As in PpsmWordInfo.
    uint16_t detail; // A known word's mutations, as bits. In a match, a walk's or repeat's lag.
    float cost;      // From `ppsm_estimate`, its share of the password's guesses.
} PpsmPart;

// Enough for any job with so many bytes of context and so many banned keys.
PPSM_API size_t ppsm_scratch_size(size_t context_size, size_t banned_count);

// `parts` may be NULL. Else it gets each password's in turn, and has room for `positions`.
PPSM_API PpsmStatus ppsm_estimate(const PpsmMeter *meter, const PpsmJob *job,
                                  PpsmEstimate *estimates, PpsmPart *parts,
                                  const PpsmBuffer *scratch);

// The cheapest match of each span of one password by one matcher, without the cost of joining it.
// A number past the last matcher's stands for all of them.
// `count` says how much room `matches` has, and then how many there are.
PPSM_API PpsmStatus ppsm_match(const PpsmMeter *meter, const PpsmTexts *password, size_t matcher,
                               PpsmPart *matches, size_t *count, const PpsmBuffer *scratch);

// ---- Writing rows

// Writes each row's texts from all the columns, end to end. They must just fill `joined`. A column
// of one text, such as a delimiter, has that in every row.
PPSM_API PpsmStatus ppsm_join_rows(const PpsmTexts *columns, size_t column_count, size_t rows,
                                   const PpsmBuffer *joined);

// Writes each number, which is given in units of its last decimal, at the end of its own
// PPSM_NUMBER_BYTES of `cells`. `starts` gets where it begins.
enum { PPSM_NUMBER_BYTES = 24 };
PPSM_API PpsmStatus ppsm_write_numbers(const uint64_t *units, const bool *negative, size_t count,
                                       size_t decimals, const PpsmBuffer *cells, int64_t *starts);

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

// The additive network of ppsm_jax/models/additive, which `fast` is.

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

// The dense network of ppsm_jax/models/ngram.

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
