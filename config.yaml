# Every setting and its default. Change one with `--set hmm.iterations=50`, or put your changes in a
# file of this shape and pass `--config FILE`. A work directory remembers what it was given.

source: de                # language code, and the ending of the source files
target: en                # likewise for the language to translate into
systems: [basic, factored]  # any of basic, factored, phrase
states: [54]              # HMM states; several numbers make a sweep that shares cleaning and alignment
seed: 1                   # of every random choice; change it to see how much results vary
encoding: null            # of your text files; needed only if they are not Unicode or Western European
pretokenized: false       # true if the text is already tokens: no cleaning, recasing or detokenising
both_directions: false    # also train from the target language into the source language, in reverse/
train_on_all: false       # after scoring, train the translator again with the pairs of dev and test too
curve: false              # also train on a quarter and on half of the pairs, to see what more of them would gain

corpus:                   # name one corpus; with none, the bundled sample is used
  europarl: null          # a language pair such as de-en, downloaded on first use
  prefix: null            # PREFIX.de and PREFIX.en, split for you
  documents: null         # a directory of paired documents, or a file of pairs such as TMX, PO or CSV
  source_text: null       # with no pairs at all: a file or folder in the source language, for pretrained.model
  train: null             # the prefix of your own training split
  dev: null               # of your own dev split; taken out of train if missing
  test: null              # of your own test split; taken out of train if missing
  lessons: []             # journals that nsst learn wrote, to train on as part of your corpus
  dictionary: null        # a table of words with their senses, which join the training pairs
  monolingual: []         # texts or documents in the target language, for the language model
  back_translate: auto    # auto also trains on their translation into the source if dev gains by it; always; never
  extra: []               # prefixes of corpora from other domains, to train on as well
  combine: interpolate    # how their rules join yours: interpolate probabilities, or weigh counts
  subset: null            # use only the first N pairs, for a quick trial

download:
  url: https://www.statmt.org/europarl/v7/{pair}.tgz  # change it to use a mirror
  directory: null         # where archives are kept; null is data/

documents:
  pattern: null           # how files are named, as in ecl_{id}_{lang}_*.xml; null tries the usual ways
  dictionary: null        # word, tab, word; only helps sentence alignment; null takes corpus.dictionary
  max_group: 3            # drop pairs merged from more sentences than this; 2 keeps only one-to-one
  inline: []              # XML elements that are part of a sentence, besides those that stand among text
  untranslatable: []      # XML and HTML elements whose content stays as it is

guard:                    # your last word on what is language; keeping wins where both apply
  keep_keys: []           # keys whose values stay as they are, as in icon or menu.*.id
  translate_keys: []      # keys whose values are translated, whatever they look like
  keep_text: []           # regular expressions for text that stays as it is
  translate_text: []      # regular expressions for text that is translated, whatever it looks like

clean:
  profile: unicode        # unicode keeps all text; strict is the paper's, for German and English only
  truecase: true          # turn off for text whose capitals carry no information
  abbreviations: [resp., bzw., ca., evtl., Bsp., Kap., e.g., incl.]  # add those that split your sentences wrongly

split:
  test_size: 4096         # the first pairs; at most a tenth of the corpus
  dev_size: 1000          # more makes tuning steadier and slower; at most a tenth of the corpus
  step_size: null         # train on every N-th pair; null is 20 for Europarl and otherwise 1
  filter: true            # drop unusable training pairs; the paper did not
  max_length: 80          # tokens a side; longer pairs are slow to align and often misaligned
  max_ratio: 9.0          # of the sides' lengths; lower it for noisy corpora
  train_size: null        # train on a random choice of so many pairs, with the same dev and test; null takes all
  seed: null              # of the split's random choices; null is `seed`; an experiment gives all its runs the same

units:                    # text without spaces, such as Chinese or Thai, is always cut into learned pieces
  source: auto            # words, or parts to cut rare words up; auto goes by how many words occur only once
  target: auto            # likewise; parts can write new forms but mostly score worse, so auto tries them on dev
  pieces: 4000            # how many pieces or parts are learned at most, besides single letters
  whole_count: 10         # words seen so often are never cut up
  respell: true           # learn a corpus of several spellings in that of dev; false keeps every word as it is

hmm:
  threshold: 4            # words seen at most this often are token 0; raise it if warned of too many parameters
  iterations: null        # null is 100 with the basic system, as published, and 25 for the factored one alone
  smoothing: 0.01         # added to every expected count; raise it if dev likelihood falls early
  early_stop: false       # stop when the likelihood of dev falls
  rare_ending: null       # group rare words by so many last letters, as in 2, in place of one token for all
  rare_tags: null         # a file with a word and its tag on each line; rare words are grouped by their tag
  file: null              # your own HMM over the tokenizer's numbers, as Hmm.save wrote it, in place of training one
  state_file: null        # your own states, such as tags: one for each token of split/train.*, line for line

compounds:
  split: auto             # auto splits German, Dutch and Nordic sources; always; never
  min_part_length: 4      # shorter parts give more false splits
  min_part_count: 3       # how often a part must occur as a word of its own
  max_word_count: 100     # commoner words are better translated whole
  fillers: [s, es, n, en] # what may stand between parts
  function_words: 120     # so many of the commonest words are never parts; German has a list instead

align:
  basic_method: fast-align  # for the basic system: fast-align, as published, or agreement
  method: agreement       # for the other systems; agreement is more exact
  links: null             # your own i-j links for split/train.*, from any aligner; replaces both methods
  binary: null            # your own fast_align program, in place of the built-in one
  null_word: false        # let fast-align leave words unlinked; the paper did not
  reverse: false          # let fast-align link each source word in place of each target word
  symmetrise: none        # run fast-align both ways: intersection, union, grow-diag, grow-diag-final-and
  stem_length: 6          # agreement compares words by so many first letters; 0 for whole words
  threshold: 0.45         # agreement keeps links above this posterior; lower gives more links

lm:
  order: 5                # up to 6; 3 or 4 saves memory on large corpora
  extra_text: []          # files of more text in the target language, prepared like the corpus
  arpa: null              # your own ARPA model over prepared tokens, in place of training one

basic:                    # the steps from the paper upward; these defaults are the paper's
  search: beam            # beam keeps one hypothesis for each state, and may miss a run; exact finds the best run
  em_iterations: 0        # rounds of EM over all runs of the pairs of up to 20 words, after extraction
  backoff: false          # a run for every sentence, with weights tuned on dev; the search is then exact
  lm: false               # backoff with the language model, which needs a beam again

factored:
  registers: 5            # the sentence start is one, so 1 is monotone; 5 covers nearly all German
  outputs: 24             # commonest outputs kept for each word
  gaps: true              # let a word write into two places, as in gibt … zurück, if the corpus does so often
  further_forms: 3        # of a rare word's translation, made by analogy; 0 turns that off
  step_order: 4           # of the model over steps; 0 turns it off
  state_order: 0          # of the model over placements and HMM states; off, as it adds nothing beside the network
  cluster_order: 4        # of the model over word clusters, which helps agreement; 0 turns it off
  examples: 200000        # training pairs kept in the model, whose near matches steer the search; 0 turns that off
  beam: 50                # hypotheses kept for each number of registers; wider is slower and a little better

network:
  members: 2              # networks trained side by side and averaged; more gain a little; 0 turns the network off
  window: 2               # source words seen on either side
  embedding: 48           # numbers for each word; larger corpora can fill more
  hidden: 128             # units of each member; costs time in training and search
  dropout: 0.15           # of hidden units, at 4 epochs or more; it falls to none at 2
  input_dropout: 0.1      # of the embeddings; likewise
  epochs: 2               # more gains nothing; one is enough for millions of pairs
  min_updates: 1500       # small corpora get more epochs, up to 12, to reach so many updates
  learning_rate: 0.002    # of Adam; it falls to zero over training

rescorer:                 # networks that read the whole sentence, and choose among the search's best translations
  members: 2              # half read from the left and half from the right; 0 turns the second pass off
  embedding: 64           # numbers for each word
  encoder: 48             # units in each direction
  decoder: 64             # units of the memory of the translation so far
  dropout: 0.1            # at 4 epochs or more; it falls to none at 2
  epochs: 2               # more helps only wider networks
  min_words: 800000       # small corpora get more epochs, up to 8, to see so many source words
  max_words: 3000000      # large corpora get fewer, down to one
  learning_rate: 0.008    # of Adam; it falls to zero over training; halve it for wider networks
  n_best: 16              # the most translations of a sentence that are scored; near matches and lessons raise it to 20

seq2seq:                  # networks that translate on their own, and have the last word; they need PyTorch to learn
  members: 0              # --preset best has 2, of which one writes from the right; each takes a core
  width: 192              # units of each layer; time grows with its square
  pieces: 4000            # the most words and pieces of words that they write
  dropout: 0.22           # at 20 epochs or more; it is lowered for fewer
  epochs: 20              # at most; dev may stop them sooner
  max_pieces: 12000000    # the most target pieces that each one learns from; this sets the time for large corpora
  learning_rate: 0.004    # of Adam; it falls to zero over training
  device: auto            # a CUDA GPU if PyTorch finds one; or cpu
  n_best: 40              # of the transducer's translations that they judge
  beam: 4                 # translations that each one proposes; 0 leaves the choice to the transducer's own

pretrained:               # a network that translates already; it needs ./install.sh pretrained
  model: null             # its name on the Hugging Face hub, or a folder: Marian (OPUS-MT), M2M100, NLLB or T5
  prefix: null            # what stands before each source for T5 or Marian; null takes what the model says
  minutes: 20             # the most time that fine-tuning takes; 0 leaves the network as it is
  epochs: 2               # the most times that it sees each pair
  learning_rate: 0.002    # of Adam, as a share of the size of the weights; it falls to zero over training
  device: auto            # a CUDA GPU for fine-tuning if PyTorch finds one; or cpu
  beam: 4                 # translations that its search keeps; 1 is faster and a little worse

phrase:
  max_length: 7           # words a side; longer phrases add size and little quality
  table: null             # your own phrase table in Moses' format, in place of extracting one
  reordering_table: null  # its msd-bidirectional-fe table; without one, all orders are alike
  options: 20             # translations tried for each source phrase
  distortion_limit: 6     # the longest jump in words; 0 is monotone
  beam: 200               # hypotheses kept in a stack; wider is slower and a little better
  threshold: 10.0         # drop hypotheses that trail the stack's best by more
  search: beam            # or exact, which is for studying search errors on short sentences
  time_limit: 20.0        # seconds that exact search may take for a sentence

tune:
  method: expected-bleu   # or mert, which is less steady with this many features
  measure: auto           # bleu or chrf; auto takes chrF where too few 4-grams of dev match for BLEU to be steady
  rounds: 2               # of decoding dev and optimising; 0 keeps the starting weights
  n_best: 50              # translations of each sentence added in a round
  runs: 1                 # several runs show the spread; the best on dev is kept
  restarts: 8             # random starting points of mert

evaluate:
  samples: 1000           # bootstrap samples for intervals and significance
