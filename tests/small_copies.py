"""Small made-up copies of the corpora, each in its upstream layout, as {path: bytes or text}."""

import io

import mido
import numpy as np
import pretty_midi
import soundfile

from mirmark.core.clock import SR
from mirmark.corpora.storage.tables import read_card, read_notes, read_tracks
from mirmark.pipeline.annotate import annotate_corpus
from mirmark.pipeline.fetch import fetch_corpus
from mirmark.store.params import parse_params

WORDS = {3: "three", 4: "four", 5: "five", 7: "seven"}
CHART = "0 1.5 C:maj\n1.5 2.5 A:min\n2.5 4.5 F:maj\n4.5 5 D:min\n5 6 E:maj\n"


def write(folder, files):
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data.encode() if isinstance(data, str) else data)
    return folder


def ingest(name, source, **options):
    """Run fetch and annotate in the working directory. Gives tracks by id, notes and the card."""
    corpora = {name: {"source": str(source), **options}}
    params = parse_params({"suite": "s", "corpora": corpora, "benchmarks": {}, "runs": {}})
    fetch_corpus(params, name)
    annotate_corpus(params, name)
    return {track.id: track for track in read_tracks(name)}, read_notes(name), read_card(name)


def encoded(y, kind="WAV"):
    buffer = io.BytesIO()
    soundfile.write(buffer, y, SR, format=kind)
    return buffer.getvalue()


def tune(seed, seconds=1.0, kind="WAV"):
    """Random notes, so that no two seeds sound alike."""
    hz = np.random.default_rng(seed).uniform(200, 2000, (round(seconds * 5), 1))
    t = np.arange(SR // 5) / SR
    return encoded((0.4 * np.sin(2 * np.pi * hz * t) * np.exp(-10 * t)).ravel(), kind)


def played(chords, lead_in=0.0):
    """The notes of some chord labels as sine waves, by mir_eval's reading of the labels."""
    from mir_eval.chord import encode

    y = np.zeros(round(chords.end * SR) + 1, np.float32)
    for start, end, label in chords:
        root, bitmap, _ = encode(label)
        first, last = round(start * SR), round(end * SR)
        t = np.arange(last - first, dtype=np.float32) / SR
        for interval in np.flatnonzero(bitmap > 0):
            hz = 261.63 * 2 ** (float((root + interval) % 12) / 12)
            y[first:last] += 0.15 * np.sin(2 * np.pi * hz * t)
    shift = round(lead_in * SR)
    return np.pad(y, (shift, 0)) if shift >= 0 else y[-shift:]


def midi(notes, signatures=((4, 4),), bpm=60, rest=0):
    """`notes` quarter notes after `rest` quarter rests."""
    track = mido.MidiTrack([mido.MetaMessage("set_tempo", tempo=mido.bpm2tempo(bpm))])
    track += [mido.MetaMessage("time_signature", numerator=n, denominator=d) for n, d in signatures]
    for i in range(notes):
        track.append(mido.Message("note_on", note=60 + i % 12, time=0 if i else 480 * rest))
        track.append(mido.Message("note_off", note=60 + i % 12, time=480))
    buffer = io.BytesIO()
    mido.MidiFile(tracks=[track]).save(file=buffer)
    return buffer.getvalue()


def gtzan():
    return {
        "genres/blues/blues.00000.wav": tune(0),
        "genres/blues/blues.00001.au": tune(1, kind="AU"),
        "genres/blues/._blues.00001.au": b"\0\5\26\7",
        "genres/jazz/jazz.00000.ogg": tune(2, kind="OGG"),
        "GTZANindex.txt": "## x\nblues.00000.wav ::: Ann ::: One\nblues.00001.wav ::: Ann :::\n",
        "stats.csv": "filename,meter\nblues.00000.wav,12/8\nblues.00001.wav,\njazz.00000.wav,9/8\n",
        "genres_tempos.csv": "/blues/blues.00000.wav,60,2,2\n/jazz/jazz.00000.wav,63.5,,\n",
        "gtzan_tempo_beat/tempo/gtzan_blues_00000.bpm": "1.2e+02\n",
        "gtzan_tempo_beat/tempo/gtzan_blues_00001.bpm": "1.8e+02\n",
        "gtzan_tempo_beat/beats/gtzan_blues_00000.beats": "0.25\n0.75\n1.75\n2.25\n",
        "gtzan_tempo_beat/beats/gtzan_blues_00001.beats": "0\t1\n.33\t2\n.67\t3\n1\t1\n",
        "gtzan_key/genres/blues/blues.00000.lerch.txt": "3",
        "gtzan_key/genres/blues/blues.00001.lerch.txt": "21\n",
        "gtzan_key/genres/jazz/jazz.00000.lerch.txt": "-1",
    }


def billboard():
    files = {"billboard-2.0-index.csv": "id,title,artist\n3,One,Ann\n1002,Two,Bo\n1027,Three,Cy\n"}
    for number in (3, 1002, 1027):
        frames = np.random.default_rng(number).random((130, 24)).round(2)
        rows = (f",{i * 1024 / SR:.9f},{','.join(map(str, f))}\n" for i, f in enumerate(frames))
        folder = f"McGill-Billboard/{number:04}"
        files[f"{folder}/bothchroma.csv"] = '"a.wav"' + "".join(rows)
        files[f"{folder}/full.lab"] = "0.0\t7.3e-2\tN\n7.2999e-2\t6.0\tA:min\n"
        files[f"{folder}/salami_chords.txt"] = (
            "# title: One\n\n0.0\tsilence\n7.3e-2\tA, intro, | A:min |\n1.0\t| A:min |, (voice\n"
            "2.0\tB, verse, | A:min |\n3.0\tA'', | A:min |\n4.0\tfadeout, | A:min |\n6.0\tend\n"
        )
    return files | {"../mirex-2018/Billboard2012/CM1/1002.lab": "0 6 A:maj\n"}


def smfsa():
    return {
        "Data/MIDIs/Ternary/FAURREQ2.MID": midi(8, rest=1),
        "Labels/Ternary/FAURREQ2.txt": (
            "Ternary\n0.000\tSilence\n02.500\tA, a\n4.5  transition, b\t\n6.5 B, c\n"
            "8.5\tCodetta\n11.0\tSilence\n30.000\tEnd"
        ),
        "Data/MIDIs/Unary/FAURREQ3.mid": midi(3),
        "Labels/Unary/FAURREQ3.txt": "Unary\n0.000\tSilence\n3.000\tEnd",
    }


def rwc():
    files = {"metadata.csv": "\ufeffCollID;PieceNo;Title;Artist\nP;1;One;Ann\nJ;1;Jazz;Bo\n"}
    for song in ("RWC_P001", "RWC_P002"):
        place = "01_annotations_preprocessed/{}/RWC-P/" + song
        beats = "".join(f"{i * 60 / 135:.2f};{i % 3 + 1}\n" for i in range(13))
        files[place.format("MIDI_aligned") + ".mid"] = midi(6)
        files[place.format("chords") + ".csv"] = "t_start;t_end;chord\n" + CHART.replace(" ", ";")
        files[place.format("beats") + ".csv"] = "t;beat\n" + beats
    return files | {"RWC-P/RWC_P002.wav": tune(0, 6)}


def song(seconds, lead=0.0):
    """Bars of 4 at 120 BPM: a drum on each beat, and C or G major in turn on the first."""
    score = pretty_midi.PrettyMIDI()
    score.time_signature_changes = [pretty_midi.TimeSignature(4, 4, 0)]
    score.instruments = [pretty_midi.Instrument(0), pretty_midi.Instrument(0, is_drum=True)]
    piano, drums = (part.notes for part in score.instruments)
    for beat in range(4, 2 * seconds):
        start, root = beat / 2 - lead, 60 + 7 * (beat // 4 % 2)
        keys = [root - 24, root, root + 4, root + 7] if beat % 4 == 0 else [root + 4]
        piano += [pretty_midi.Note(90, key, start, start + 0.45) for key in keys]
        drums.append(pretty_midi.Note(90, 42 if beat % 4 else 36, start, start + 0.1))
    score.write(buffer := io.BytesIO())
    return buffer.getvalue()


def rwc_arranged():
    place = "01_annotations_preprocessed/{}/RWC-P/RWC_P001"
    beats = "".join(f"{i / 2};{i % 4 + 1}\n" for i in range(4, 160))
    chords = "".join(f"{2 * bar};{2 * bar + 2};{'CG'[bar % 2]}:maj\n" for bar in range(1, 40))
    return {
        "metadata.csv": "CollID;PieceNo;Title;Artist\nP;1;One;Ann\n",
        place.format("MIDI_aligned") + ".mid": song(80, lead=0.03),
        place.format("chords") + ".csv": "t_start;t_end;chord\n" + chords,
        place.format("beats") + ".csv": "t;beat\n" + beats,
    }


def smfsa_arranged():
    return {
        "Data/MIDIs/Unary/steady.mid": song(80),
        "Data/MIDIs/Unary/by_hand.mid": song(80, lead=0.2),
        **{f"Labels/Unary/{name}.txt": "Unary\n80\tEnd" for name in ("steady", "by_hand")},
    }


def asap():
    """A prelude and its fugue at 120 BPM. The fugue has an upbeat, a free bar, and ends in 3."""
    kinds = ["b,,-3", "db,4/4", "b", "b", "b", *["db", "b", "b", "b"] * 20, "bR", "bR", "bR"]
    kinds += ["db,3/4,2", "b", "b", *["db", "b", "b"] * 19]
    labels = {"Fugue": kinds, "Prelude": ["b", "db,4/4,0", "b", "b", "b", *["db", *"bbb"] * 36]}
    files = {}
    for piece, rows in labels.items():
        lines = (f"{n / 2}\t{n / 2}\t{kind}\n" for n, kind in enumerate(rows, 7))
        files[f"Bach/{piece}/bwv_846/Shi05M_annotations.txt"] = "".join(lines)
        files[f"Bach/{piece}/bwv_846/Shi05M.mid"] = song(80)
    return files


def asap_arranged():
    return asap()


def symbtr():
    return {
        "midi/rast--sarki--devrihindi--bir--dede_efendi.mid": midi(70, [(7, 8)], bpm=200),
        "midi/rast--turku--semai--iki--urfa.mid": midi(6, [(3, 4)], bpm=40),
        "midi/rast--sarki--aksak--uc--.mid": midi(9, [(9, 8)]),
        "midi/rast--sarki--degisken--dort--.mid": midi(9, [(3, 4), (4, 4)]),
        "midi/rast--sarki--sofyan--bos--.mid": midi(0),
    }


def isophonics():
    song = "The Beatles/05_-_Help!/01_-_Help!"
    return {
        f"chordlab/{song}.lab": CHART,
        f"beat/{song}.txt": "0.5  4\n1.0  1\n1.5  2\n",
        f"keylab/{song}.lab": "0.000\t6.000\tKey\tA:minor\n",
    }


def meter2800(folds=1, seconds=1.0):
    """In each round, each split gets a clip of each class. Stems repeat across collections."""
    files, number = {}, 0
    for split in ("train", "val", "test"):
        table = "filename,label,meter,alt_meter\n"
        for _ in range(folds):
            number += 1
            for meter, collection in zip(WORDS, ("FMA", "MAG", "OWN", "GTZAN"), strict=True):
                stem, seed = f"{number:05}", 10 * number + meter
                if collection == "GTZAN":
                    stem = f"rock.{stem}"
                    files[f"../gtzan/genres/rock/{stem}.wav"] = tune(seed, seconds)
                else:
                    files[f"{collection}/{stem}.mp3"] = tune(seed, seconds, "MP3")
                    files[f"{collection}/._{stem}.mp3"] = b"\0\5\26\7"
                table += f'"/{collection}/{stem}.wav","{WORDS[meter]}",{meter},{2 * meter}\n'
        files[f"data_{split}_4_classes.csv"] = table
    return files


def meter2800_predictions():
    header = "file_name,softmax_output,predictions,true_label\n"
    return {
        "2-classes/test/SVM_mfcc_2_cls_test_ensemble.csv": header
        + 'mfcc1-1.npy,"[0.6, 0.4]",0,1\nmfcc2-1.npy,"[0.1, 0.9]",1,0\n'
        + 'mfcc1-2.npy,"[0.6, 0.4]",0,1\nmfcc1-3.npy,"[0.0, 1.0]",1,1\n',
        "2-classes/test/Mfccsm_mfcc_2_cls_test_ensemble.csv": header
        + 'mfcc1.npy,"[1.0, 0.0]",,1\nmfcc2.npy,"[1.0, 0.0]",3.0,0\n',
    }


def etudes():
    return {}


def small_copy(name, folder):
    return write(folder / name, globals()[name.replace("-", "_")]())
