#include "physics/formula/tokens.h"

#include <math.h>
#include <string.h>
#include <utf8proc.h>

enum { NOT_UTF8 = -1 };

static const struct {
  int character, token;
} look_alikes[] = {
    {0x2212, '-'},
    {0x2010, '-'},
    {0x2011, '-'},
    {0x2012, '-'},
    {0x2013, '-'},
    {0x2014, '-'}, // minus and dashes
    {0x00d7, '*'},
    {0x00b7, '*'},
    {0x22c5, '*'},
    {0x2219, '*'},
    {0x2217, '*'},
    {0x2062, '*'}, // × · ⋅ ∙ ∗, invisible
    {0x00f7, '/'},
    {0x2215, '/'},
    {0x2044, '/'},
    {0x02c6, '^'},
    {0x2032, '\''},
    {0x2019, '\''},
    {0x2227, '&'},
    {0x2228, '|'},
    {0x00ac, '!'},
    {0x2264, SW_TOKEN_LESS_EQUAL},
    {0x2a7d, SW_TOKEN_LESS_EQUAL},
    {0x2265, SW_TOKEN_GREATER_EQUAL},
    {0x2a7e, SW_TOKEN_GREATER_EQUAL},
    {0x2260, SW_TOKEN_UNEQUAL},
    {0x221a, SW_TOKEN_ROOT},
    {0x2207, SW_TOKEN_NABLA},
    {0x2202, SW_TOKEN_PARTIAL},
    {0x1d715, SW_TOKEN_PARTIAL},
};

static int character_at(const char *at, int *bytes) {
  utf8proc_int32_t character;
  *bytes = (int)utf8proc_iterate((const utf8proc_uint8_t *)at, -1, &character);
  return *bytes > 0 ? character : NOT_UTF8;
}

static int peek(const SwTokens *tokens) {
  int bytes;
  return character_at(tokens->next, &bytes);
}

static void advance(SwTokens *tokens) {
  int bytes, character = character_at(tokens->next, &bytes);
  tokens->next += bytes;
  tokens->place.column++;
  if (character == '\n' && tokens->place.line)
    tokens->place = (SwPlace){tokens->place.source, tokens->place.line + 1, tokens->margin};
}

// The token that a character is by itself, or 0.
static int symbol_of(int character) {
  if (character >= 0xff01 && character <= 0xff5e) character -= 0xff01 - '!'; // the full-width forms
  if (character > 0 && character < 128) return strchr("+-*/^(),<>=!&|'", character) ? character : 0;
  for (size_t i = 0; i < sizeof look_alikes / sizeof *look_alikes; i++)
    if (look_alikes[i].character == character) return look_alikes[i].token;
  return 0;
}

static bool is_digit(int character) { return character >= '0' && character <= '9'; }

static bool is_blank(int character) {
  if (character < 128) return character == ' ' || (character >= '\t' && character <= '\r');
  return utf8proc_category(character) == UTF8PROC_CATEGORY_ZS || character == 0x200b || character == 0xfeff ||
         character == 0x2060 || character == 0x2061;
}

static bool starts_name(int character) {
  if (character <= 0 || symbol_of(character)) return false;
  utf8proc_category_t category = utf8proc_category(character);
  return character == '_' ||
         (category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_LO && category != UTF8PROC_CATEGORY_LM);
}

static bool continues_name(int character) {
  bool subscript = (character >= 0x2080 && character <= 0x2089) || (character >= 0x2090 && character <= 0x209c) ||
                   (character >= 0x1d62 && character <= 0x1d6a);
  return starts_name(character) || is_digit(character) || subscript ||
         (character > 0 && utf8proc_category(character) == UTF8PROC_CATEGORY_MN);
}

static int superscript_digit(int character) {
  static const int digits[] = {0x2070, 0xb9, 0xb2, 0xb3, 0x2074, 0x2075, 0x2076, 0x2077, 0x2078, 0x2079};
  for (int i = 0; i < 10; i++)
    if (digits[i] == character) return i;
  return -1;
}

// False if the name is too long.
static bool read_name(SwTokens *tokens) {
  const char *start = tokens->next;
  while (continues_name(peek(tokens))) advance(tokens);
  utf8proc_int32_t buffer[SW_LONGEST_NAME + 1];
  const utf8proc_option_t form = UTF8PROC_COMPAT | UTF8PROC_COMPOSE | UTF8PROC_STABLE;
  if (tokens->next - start > SW_LONGEST_NAME) return false;
  utf8proc_ssize_t length =
      utf8proc_decompose((const utf8proc_uint8_t *)start, tokens->next - start, buffer, SW_LONGEST_NAME, form);
  if (length < 0 || length > SW_LONGEST_NAME) return false;
  length = utf8proc_reencode(buffer, length, form);
  if (length < 0 || length > SW_LONGEST_NAME) return false;
  memcpy(tokens->name, buffer, (size_t)length + 1);
  return true;
}

bool sw_normal_name(const char *text, char name[SW_LONGEST_NAME + 1]) {
  SwTokens tokens = {.next = text};
  if (!text || !starts_name(peek(&tokens)) || !read_name(&tokens) || *tokens.next) return false;
  memcpy(name, tokens.name, sizeof tokens.name);
  return true;
}

bool sw_tokens_are_over_dt(const SwTokens *tokens) {
  SwTokens ahead = *tokens;
  if (tokens->token.kind != '/') return false;
  while (is_blank(peek(&ahead))) advance(&ahead);
  return starts_name(peek(&ahead)) && read_name(&ahead) && !strcmp(ahead.name, "dt");
}

static bool exponent_follows(const SwTokens *tokens) {
  if (peek(tokens) != 'e' && peek(tokens) != 'E') return false;
  int bytes, sign = symbol_of(character_at(tokens->next + 1, &bytes));
  return is_digit(tokens->next[sign == '-' || sign == '+' ? 1 + bytes : 1]);
}

// As YAML writes them: 0x1F and 0o17.
static bool read_prefixed_integer(SwTokens *tokens) {
  const char *text = tokens->next;
  if (text[0] != '0' || (text[1] != 'x' && text[1] != 'o')) return false;
  const size_t length = strspn(text + 2, text[1] == 'x' ? "0123456789abcdefABCDEF" : "01234567");
  if (!length || length > 13) return false;
  tokens->token.value = (double)strtoll(text + 2, NULL, text[1] == 'x' ? 16 : 8);
  while (tokens->next < text + 2 + length) advance(tokens);
  return true;
}

static PetscErrorCode read_number(SwTokens *tokens) {
  if (read_prefixed_integer(tokens)) return PETSC_SUCCESS;
  char digits[400];
  size_t count = 0;
  bool point = false, exponent = false;
  for (;; advance(tokens)) {
    int character = peek(tokens);
    if (character == '_' && count && is_digit(digits[count - 1]) && is_digit(tokens->next[1])) continue;
    if (character == '.' && tokens->has_indices && tokens->next[1] == '.') break;
    if (character == '.' && !point && !exponent) point = true;
    else if (!exponent && exponent_follows(tokens)) exponent = true, character = 'e';
    else if (count && digits[count - 1] == 'e' && !is_digit(character)) character = symbol_of(character);
    else if (!is_digit(character)) break;
    if (count + 1 == sizeof digits)
      return sw_refuse(tokens->token.place, "This number has more than %zu digits.", count);
    digits[count++] = (char)character;
  }
  digits[count] = 0;
  tokens->token.value = strtod(digits, NULL);
  if (isinf(tokens->token.value))
    return sw_refuse(tokens->token.place, "%.40s is too large for double precision.", digits);
  return PETSC_SUCCESS;
}

static PetscErrorCode read_superscript(SwTokens *tokens) {
  double sign = peek(tokens) == 0x207b ? -1 : 1;
  if (sign < 0) advance(tokens);
  if (superscript_digit(peek(tokens)) < 0)
    return sw_refuse(tokens->token.place, "A raised minus needs raised digits after it.");
  for (; superscript_digit(peek(tokens)) >= 0; advance(tokens))
    tokens->token.value = 10 * tokens->token.value + sign * superscript_digit(peek(tokens));
  return PETSC_SUCCESS;
}

static int read_symbol(SwTokens *tokens) {
  static const int pairs[][3] = {{'*', '*', '^'},
                                 {'&', '&', '&'},
                                 {'|', '|', '|'},
                                 {'<', '=', SW_TOKEN_LESS_EQUAL},
                                 {'>', '=', SW_TOKEN_GREATER_EQUAL},
                                 {'=', '=', SW_TOKEN_EQUAL},
                                 {'!', '=', SW_TOKEN_UNEQUAL}};
  int first = symbol_of(peek(tokens));
  advance(tokens);
  for (size_t i = 0; i < sizeof pairs / sizeof *pairs; i++)
    if (pairs[i][0] == first && pairs[i][1] == symbol_of(peek(tokens))) {
      advance(tokens);
      return pairs[i][2];
    }
  return first;
}

static PetscErrorCode refuse_character(const SwTokens *tokens) {
  int bytes, character = character_at(tokens->next, &bytes);
  if (character == NOT_UTF8) return sw_refuse(tokens->place, "This text is not valid UTF-8. Save the file as UTF-8.");
  utf8proc_category_t category = utf8proc_category(character);
  if (category == UTF8PROC_CATEGORY_CN || category >= UTF8PROC_CATEGORY_ZL)
    return sw_refuse(tokens->place, "A formula cannot hold the invisible character U+%04X. Delete it.", character);
  const char *advice = character < 128 && strchr("[]{}", character) ? " Group with ( and )."
                       : character == '%'                           ? " For a remainder, write mod(a, b)."
                       : character == '\\'                          ? " Write names plainly, as in sin(pi*x)."
                                                                    : "";
  return sw_refuse(tokens->place, "A formula cannot hold '%.*s'.%s", bytes, tokens->next, advice);
}

static int kind_of_name(const SwTokens *tokens) {
  if (!strcmp(tokens->name, "and")) return '&';
  if (!strcmp(tokens->name, "or")) return '|';
  return strcmp(tokens->name, "not") ? SW_TOKEN_NAME : '!';
}

PetscErrorCode sw_tokens_next(SwTokens *tokens) {
  while (is_blank(peek(tokens))) advance(tokens);
  SwToken *token = &tokens->token;
  *token = (SwToken){.place = tokens->place, .start = tokens->next};
  int character = peek(tokens);
  if (tokens->has_indices && (character == '[' || character == ']' || !strncmp(tokens->next, "..", 2))) {
    token->kind = character == '.' ? SW_TOKEN_RANGE : character;
    do advance(tokens);
    while (character == '.' && peek(tokens) == '.');
  } else if (is_digit(character) || (character == '.' && is_digit(tokens->next[1]))) {
    token->kind = SW_TOKEN_NUMBER;
    PetscCall(read_number(tokens));
  } else if (symbol_of(character)) {
    token->kind = read_symbol(tokens);
  } else if (starts_name(character)) {
    if (!read_name(tokens))
      return sw_refuse(token->place, "This name is longer than %d bytes, which is the limit.", SW_LONGEST_NAME);
    token->kind = kind_of_name(tokens);
  } else if (character == 0x207b || superscript_digit(character) >= 0) {
    token->kind = SW_TOKEN_SUPERSCRIPT;
    PetscCall(read_superscript(tokens));
  } else if (character) {
    return refuse_character(tokens);
  }
  token->length = (int)(tokens->next - token->start);
  return PETSC_SUCCESS;
}

static PetscErrorCode start(SwTokens *tokens, SwText text, bool has_indices) {
  *tokens = (SwTokens){.next = text.text ? text.text : "", .place = text.place, .margin = text.place.column};
  tokens->has_indices = has_indices;
  if (strnlen(tokens->next, SW_LONGEST_FORMULA + 1) > SW_LONGEST_FORMULA)
    return sw_refuse(text.place, "This formula is longer than %d bytes, which is the limit.", SW_LONGEST_FORMULA);
  return sw_tokens_next(tokens);
}

PetscErrorCode sw_tokens_start(SwTokens *tokens, SwText text) { return start(tokens, text, false); }
PetscErrorCode sw_tokens_start_with_indices(SwTokens *tokens, SwText text) { return start(tokens, text, true); }
