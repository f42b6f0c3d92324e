# Reference lines for the classic and deep classifiers, their ensembles, and genre.

- &t1
  benchmark: meter2800-meter
  method: asm
  metric: accuracy
  value: 0.51
  source: "Abimbola 2024, Table 6.2"
  data: "Meter2800's 700 test clips, four classes"
  differs: ""
- {<<: *t1, method: bsm, value: 0.49}
- {<<: *t1, method: mfccsm, value: 0.53}
- &t2
  benchmark: meter2800-meter
  method: svm
  metric: accuracy
  value: 0.7429
  source: "Abimbola 2024, Table 8.2"
  data: "Meter2800's 700 test clips, four classes"
  differs: ""
- {<<: *t2, method: knn, value: 0.7043}
- {<<: *t2, method: naive_bayes, value: 0.66}
- {<<: *t2, method: random_forest, value: 0.7257}
- &t3
  benchmark: meter2800-meter
  method: cnn
  metric: accuracy
  value: 0.8129
  source: "Abimbola 2024, Table 8.4"
  data: "Meter2800's 700 test clips, four classes"
  differs: ""
- {<<: *t3, method: crnn, value: 0.8029}
- {<<: *t3, method: resnet18, value: 0.8514}
- {<<: *t3, method: resnet18_lstm, value: 0.86}
- &t4
  benchmark: meter2800-meter
  method: vote_majority
  metric: accuracy
  value: 0.8
  source: "Abimbola 2024, Table 9.5"
  data: "Meter2800's 700 test clips, four classes"
  differs: "our weights and stackers are fitted on validation tracks; the thesis set the weighted vote's by hand"
- {<<: *t4, method: vote_ranked, value: 0.81}
- {<<: *t4, method: vote_soft, value: 0.8329}
- {<<: *t4, method: stack_gb, value: 0.7729}
- {<<: *t4, method: stack_xgb, value: 0.7943}
- {<<: *t4, method: stack_catboost, value: 0.7971}
- {<<: *t4, method: stack_rf, value: 0.8086}
- {<<: *t4, method: vote_bma, value: 0.8343}
- {<<: *t4, method: vote_weighted, value: 0.8571}
- benchmark: meter2800-meter
  method: vote_genetic
  metric: accuracy
  value: 0.8698
  source: "Abimbola 2024, Table 9.6"
  data: "Meter2800's 700 test clips, four classes"
  differs: "our weights are searched on validation tracks; the author's published notebook searches them on the test clips"

- &t6
  benchmark: meter2800-meter-spectrogram
  method: cnn_spectrogram
  metric: accuracy
  value: 0.8286
  source: "Abimbola 2024, Table 8.4"
  data: "Meter2800's 700 test clips, four classes"
  differs: "the thesis reads spectrogram pictures, and we the 128-band mel spectrogram"
- {<<: *t6, method: crnn_spectrogram, value: 0.8557}
- {<<: *t6, method: resnet18_spectrogram, value: 0.9071}
- {<<: *t6, method: resnet18_lstm_spectrogram, value: 0.8557}
- &t7
  benchmark: meter2800-meter-spectrogram
  method: vote_majority
  metric: accuracy
  value: 0.8586
  source: "Abimbola 2024, Table 9.5"
  data: "Meter2800's 700 test clips, four classes"
  differs: "the thesis reads spectrogram pictures, and we the 128-band mel spectrogram"
- {<<: *t7, method: vote_ranked, value: 0.8729}
- {<<: *t7, method: vote_soft, value: 0.8829}
- {<<: *t7, method: stack_gb, value: 0.9114}
- {<<: *t7, method: stack_xgb, value: 0.9171}
- {<<: *t7, method: stack_catboost, value: 0.9071}
- {<<: *t7, method: stack_rf, value: 0.92}
- {<<: *t7, method: vote_bma, value: 0.8871}
- {<<: *t7, method: vote_weighted, value: 0.8857}

- &t8
  benchmark: meter2800-meter-binary
  method: asm
  metric: accuracy
  value: 0.53
  source: "Abimbola 2024, Table 6.1"
  data: "The 600 test clips of the thesis's two-class split of Meter2800"
  differs: "the thesis split the clips in 3 and 4 anew, and we take them from the four-class split, so the test clips may be others"
- {<<: *t8, method: bsm, value: 0.5}
- {<<: *t8, method: mfccsm, value: 0.55}
- benchmark: meter2800-meter-binary
  method: mfccsm_tuned
  metric: accuracy
  value: 0.635
  source: "Abimbola 2024, Table 7.1"
  data: "The 600 test clips of the thesis's two-class split of Meter2800"
  differs: "the thesis split the clips in 3 and 4 anew, and we take them from the four-class split, so the test clips may be others"
- &t10
  benchmark: meter2800-meter-binary
  method: svm
  metric: accuracy
  value: 0.8667
  source: "Abimbola 2024, Table 8.1"
  data: "The 600 test clips of the thesis's two-class split of Meter2800"
  differs: "the thesis split the clips in 3 and 4 anew, and we take them from the four-class split, so the test clips may be others"
- {<<: *t10, method: knn, value: 0.8483}
- {<<: *t10, method: naive_bayes, value: 0.845}
- {<<: *t10, method: random_forest, value: 0.86}
- &t11
  benchmark: meter2800-meter-binary
  method: cnn
  metric: accuracy
  value: 0.89
  source: "Abimbola 2024, Table 8.3"
  data: "The 600 test clips of the thesis's two-class split of Meter2800"
  differs: "the thesis split the clips in 3 and 4 anew, and we take them from the four-class split, so the test clips may be others"
- {<<: *t11, method: crnn, value: 0.88}
- {<<: *t11, method: resnet18, value: 0.885}
- {<<: *t11, method: resnet18_lstm, value: 0.89}
- &t12
  benchmark: meter2800-meter-binary
  method: vote_majority
  metric: accuracy
  value: 0.8817
  source: "Abimbola 2024, Table 9.9, row ML_DL"
  data: "The 600 test clips of the thesis's two-class split of Meter2800"
  differs: "the thesis split the clips in 3 and 4 anew, and we take them from the four-class split, so the test clips may be others; our weights and stackers are fitted on validation tracks; the thesis set the weighted vote's by hand"
- {<<: *t12, method: vote_ranked, value: 0.8917}
- {<<: *t12, method: vote_soft, value: 0.8983}
- {<<: *t12, method: vote_bma, value: 0.9017}
- {<<: *t12, method: vote_weighted, value: 0.885}

- &t13
  benchmark: meter2800-meter-binary-spectrogram
  method: cnn_spectrogram
  metric: accuracy
  value: 0.98
  source: "Abimbola 2024, Table 8.3"
  data: "The 600 test clips of the thesis's two-class split of Meter2800"
  differs: "the thesis split the clips in 3 and 4 anew, and we take them from the four-class split, so the test clips may be others; the thesis reads spectrogram pictures, and we the 128-band mel spectrogram"
- {<<: *t13, method: crnn_spectrogram, value: 0.9883}
- {<<: *t13, method: resnet18_spectrogram, value: 0.9967}
- {<<: *t13, method: resnet18_lstm_spectrogram, value: 0.985}
- &t14
  benchmark: meter2800-meter-binary-spectrogram
  method: vote_majority
  metric: accuracy
  value: 0.9883
  source: "Abimbola 2024, Table 9.4"
  data: "The 600 test clips of the thesis's two-class split of Meter2800"
  differs: "the thesis split the clips in 3 and 4 anew, and we take them from the four-class split, so the test clips may be others; the thesis reads spectrogram pictures, and we the 128-band mel spectrogram"
- {<<: *t14, method: vote_ranked, value: 0.9917}
- {<<: *t14, method: vote_soft, value: 0.9983}
- {<<: *t14, method: stack_gb, value: 0.9917}
- {<<: *t14, method: stack_xgb, value: 0.9967}
- {<<: *t14, method: stack_catboost, value: 0.9917}
- {<<: *t14, method: stack_rf, value: 0.9917}
- {<<: *t14, method: vote_bma, value: 0.9983}
- {<<: *t14, method: vote_weighted, value: 0.9967}

- benchmark: meter2800-predictions-meter
  method: mfccsm
  metric: accuracy
  value: 0.53
  source: "Abimbola 2024, Table 6.2"
  data: "Meter2800's 700 test clips, four classes"
  differs: ""
- &t16
  benchmark: meter2800-predictions-meter
  method: svm
  metric: accuracy
  value: 0.7429
  source: "Abimbola 2024, Table 8.2"
  data: "Meter2800's 700 test clips, four classes"
  differs: ""
- {<<: *t16, method: knn, value: 0.7043}
- {<<: *t16, method: naive_bayes, value: 0.66}
- {<<: *t16, method: random_forest, value: 0.7257}
- &t17
  benchmark: meter2800-predictions-meter
  method: cnn
  metric: accuracy
  value: 0.8129
  source: "Abimbola 2024, Table 8.4"
  data: "Meter2800's 700 test clips, four classes"
  differs: ""
- {<<: *t17, method: crnn, value: 0.8029}
- {<<: *t17, method: resnet18, value: 0.8514}
- {<<: *t17, method: resnet18_lstm, value: 0.86}
- &t18
  benchmark: meter2800-predictions-meter
  method: vote_majority
  metric: accuracy
  value: 0.8
  source: "Abimbola 2024, Table 9.5"
  data: "Meter2800's 700 test clips, four classes"
  differs: "our weights and stackers are fitted on validation tracks; the thesis set the weighted vote's by hand"
- {<<: *t18, method: vote_ranked, value: 0.81}
- {<<: *t18, method: vote_soft, value: 0.8329}
- {<<: *t18, method: stack_gb, value: 0.7729}
- {<<: *t18, method: stack_xgb, value: 0.7943}
- {<<: *t18, method: stack_catboost, value: 0.7971}
- {<<: *t18, method: stack_rf, value: 0.8086}
- {<<: *t18, method: vote_bma, value: 0.8343}
- {<<: *t18, method: vote_weighted, value: 0.8571}
- benchmark: meter2800-predictions-meter
  method: vote_genetic
  metric: accuracy
  value: 0.8698
  source: "Abimbola 2024, Table 9.6"
  data: "Meter2800's 700 test clips, four classes"
  differs: "our weights are searched on validation tracks; the author's published notebook searches them on the test clips"
- benchmark: meter2800-predictions-meter
  method: stack_rf_spectrogram
  metric: accuracy
  value: 0.92
  source: "Abimbola 2024, Table 9.5"
  data: "Meter2800's 700 test clips, four classes"
  differs: "it stacks the thesis's spectrogram models, and the predictions rescored here are those of its MFCC models"
  best: true
  cite: "Abimbola 2024, Table 9.5"
- benchmark: meter2800-predictions-meter
  explanation: >-
    No model was trained here. These are the class probabilities that Abimbola published for
    Meter2800's validation and test clips, gathered into one answer a track and rescored, and our
    ensembles over them. Only a seventh of the clips are in 5 or 7, and the classic models miss most
    of those, so balanced accuracy lies far below the accuracy that the thesis reports. For
    `mfccsm`, the random forest, CRNN and both ResNets the published files give other accuracies than
    the thesis's text. The files do not name the clips' artists or source collections, so the intervals treat
    tracks as independent and no shortcut baseline can tell whether the models hear the meter or the collection.

- benchmark: meter2800-predictions-meter-binary
  method: mfccsm
  metric: accuracy
  value: 0.55
  source: "Abimbola 2024, Table 6.1"
  data: "The 600 test clips of the thesis's two-class split of Meter2800"
  differs: ""
- &t21
  benchmark: meter2800-predictions-meter-binary
  method: svm
  metric: accuracy
  value: 0.8667
  source: "Abimbola 2024, Table 8.1"
  data: "The 600 test clips of the thesis's two-class split of Meter2800"
  differs: ""
- {<<: *t21, method: knn, value: 0.8483}
- {<<: *t21, method: naive_bayes, value: 0.845}
- {<<: *t21, method: random_forest, value: 0.86}
- &t22
  benchmark: meter2800-predictions-meter-binary
  method: cnn
  metric: accuracy
  value: 0.89
  source: "Abimbola 2024, Table 8.3"
  data: "The 600 test clips of the thesis's two-class split of Meter2800"
  differs: ""
- {<<: *t22, method: crnn, value: 0.88}
- {<<: *t22, method: resnet18, value: 0.885}
- {<<: *t22, method: resnet18_lstm, value: 0.89}
- &t23
  benchmark: meter2800-predictions-meter-binary
  method: vote_majority
  metric: accuracy
  value: 0.8817
  source: "Abimbola 2024, Table 9.9, row ML_DL"
  data: "The 600 test clips of the thesis's two-class split of Meter2800"
  differs: "our weights and stackers are fitted on validation tracks; the thesis set the weighted vote's by hand"
- {<<: *t23, method: vote_ranked, value: 0.8917}
- {<<: *t23, method: vote_soft, value: 0.8983}
- {<<: *t23, method: vote_bma, value: 0.9017}
- {<<: *t23, method: vote_weighted, value: 0.885}
- benchmark: meter2800-predictions-meter-binary
  explanation: >-
    No model was trained here: these are Abimbola's published predictions for the clips in 3 and 4,
    rescored, and our ensembles over them. They are on the thesis's own two-class split, which is not
    the four-class split without 5 and 7. For `mfccsm` and ResNet18 the published files give other
    accuracies than the thesis's text. The ensembles' reference lines come from the thesis's
    Table 9.9, since the MFCC half of its Table 9.4 repeats the four-class Table 9.5.

- &t24
  benchmark: gtzan-meter
  method: svm
  metric: accuracy
  value: 0.8667
  source: "Abimbola 2024, Table 8.1"
  data: "The 600 test clips of the thesis's two-class split of Meter2800"
  differs: "another corpus, with balanced classes and far more training clips; our networks are cut down to fit two cores"
- {<<: *t24, method: knn, value: 0.8483}
- {<<: *t24, method: naive_bayes, value: 0.845}
- {<<: *t24, method: random_forest, value: 0.86}
- &t25
  benchmark: gtzan-meter
  method: cnn
  metric: accuracy
  value: 0.89
  source: "Abimbola 2024, Table 8.3"
  data: "The 600 test clips of the thesis's two-class split of Meter2800"
  differs: "another corpus, with balanced classes and far more training clips; our networks are cut down to fit two cores"
- {<<: *t25, method: crnn, value: 0.88}
- {<<: *t25, method: resnet18, value: 0.885}
- {<<: *t25, method: resnet18_lstm, value: 0.89}
- &t26
  benchmark: gtzan-meter
  method: cnn_spectrogram
  metric: accuracy
  value: 0.98
  source: "Abimbola 2024, Table 8.3"
  data: "The 600 test clips of the thesis's two-class split of Meter2800"
  differs: "another corpus, with balanced classes and far more training clips; our networks are cut down to fit two cores"
- {<<: *t26, method: crnn_spectrogram, value: 0.9883}
- {<<: *t26, method: resnet18_spectrogram, value: 0.9967}
- {<<: *t26, method: resnet18_lstm_spectrogram, value: 0.985}

- &kosina
  benchmark: gtzan-genre_paper
  method: mugrat
  metric: accuracy
  value: 0.8836
  source: "Kosina 2002, section 6.3"
  data: "189 private tracks of metal, dance and classical, in stratified 10-fold"
  differs: "GTZAN's metal, disco and classical clips stand in for them"
- {<<: *kosina, method: mugrat_k2, value: 0.8413}
- {<<: *kosina, method: mugrat_k4, value: 0.8624}
- benchmark: gtzan-genre_paper
  explanation: >-
    This repeats Kosina's experiment on three genres, in folds that let one artist fall on both
    sides. The clean benchmark has ten genres, so the two differ by more than their protocol.
    `gtzan-genre-three` has the same three genres with each artist kept within one fold.

- &artists_apart
  <<: *kosina
  benchmark: gtzan-genre-three
  differs: "GTZAN's metal, disco and classical clips stand in for them, and here no artist is on both sides"
- {<<: *artists_apart, method: mugrat_k2, value: 0.8413}
- {<<: *artists_apart, method: mugrat_k4, value: 0.8624}
