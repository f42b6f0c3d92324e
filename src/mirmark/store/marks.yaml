# Every mark, in the order in which reports explain them. marks.py decides who gets one.
# `meaning`: for that explanation. `footnote`: under a paper's table; by default the mark's name.
# `in_figures`: under a paper's figure. A row's starts with the sign that follows its name.
best:
  meaning: The highest score on the ranking metric.
tied:
  meaning: A paired test over groups, corrected for all the comparisons in the table, cannot tell it from the best. That
    does not show that it is as good.
too few groups to test:
  meaning: With so few groups, no result at all could put it significantly behind the best.
  footnote: There are too few groups to test the differences in this column
below probe:
  meaning: A shortcut baseline, which sees only something irrelevant such as the clip's length, scores as much or more.
    So nothing shows that it learned the task.
  footnote: Scores no more than a shortcut baseline
near probe:
  meaning: A paired test cannot tell it from a shortcut baseline, which sees only something irrelevant such as the clip's
    length.
  footnote: Not significantly ahead of a shortcut baseline
outside:
  meaning: Scored from the stored predictions of a method that was not run here, and that may have seen these tracks.
  footnote: Combines predictions that their authors stored
  in_figures: &exposed † may have seen the test tracks
pre-trained:
  meaning: Run here, but trained by its authors, on data that the table's notes name.
  footnote: Trained by its authors
saw this corpus:
  meaning: Some or all test tracks come from a dataset that it was trained on, so its score may be too high.
  footnote: Its training data includes this corpus
  in_figures: *exposed
designed on test:
  meaning: Its design was chosen with tracks that this table tests, so its score is optimistic. The table's notes say
    how.
  footnote: Its design was chosen with tracks that are tested here
  in_figures: *exposed
own answer:
  meaning: Some test labels were taken from its estimates, so its score is too high.
  footnote: Some test labels were taken from its estimates
  in_figures: *exposed
checked draft:
  meaning: Some test labels began as its estimates, which a person then checked. People are slow to overrule a draft, so
    its score may be too high.
  footnote: Some test labels began as its estimates, which a person checked
  in_figures: ‡ drafted some test labels
people's labels:
  meaning: An annotator's labels, scored against the reference. It shows how well two sets of labels agree, as a
    yardstick for the methods.
model-labelled:
  meaning: An annotator's labels that are a method's estimates, which nobody checked.
partly model-labelled:
  meaning: The same, for some of the annotator's labels.
from drafts:
  meaning: Some of the annotator's labels began as a method's estimates.
  footnote: Some of these labels began as a method's estimates
not ranked:
  meaning: An annotator, and no method. The row is in no ranking and no test.
  footnote: An annotator, scored against the reference and not ranked
labels of NAME:
  meaning: That annotator's labels are the reference, and not the corpus's own.
refit:
  meaning: Fitted again with the validation tracks, which some other rows were not.
  footnote: Fitted again with the validation tracks
not tuned:
  meaning: It has a grid, but some or all folds had no validation tracks to choose by. There it has the grid's first
    point.
  footnote: Its setting was not chosen in every fold, for want of validation tracks
more data:
  meaning: Also trained on tracks of another corpus.
  footnote: Also trained on another corpus
fixed guess:
  meaning: With no training labels to count, the baseline gives one usual answer, such as 120 BPM.
more labels:
  meaning: Also trained on the training tracks' labels for other tasks.
  footnote: Also trained on labels for other tasks
paper:
  meaning: The protocol repeats what a publication did, flaws included.
  footnote: Under a publication's protocol, flaws included
  in_figures: paper protocol
synthetic:
  meaning: The music is generated. Scores on it say little about real recordings.
  footnote: Synthetic music
  in_figures: synthetic music
rendered:
  meaning: People's compositions, played from MIDI through one SoundFont.
  footnote: Rendered from MIDI
  in_figures: from MIDI
N of M tracks missing:
  meaning: This copy lacks some of the corpus's tracks, so its scores cannot be compared with those on the whole corpus.
unverified:
  meaning: A local copy that does not match the upstream checksums, such as a subset.
differs:
  meaning: Our data or settings are not those of the published figure.
