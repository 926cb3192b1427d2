"""The manual's list of sentences. `python -m support.sentence_list` prints it."""

from tsuibi_drivers.nmea.sentences import SENTENCES


def sentence_list():
    lines = ["| sentence | quantities | notes |", "|---|---|---|"]
    for name, row in SENTENCES.items():
        rules = [*row.void, *(rule for field in row.fields for rule in field.void)]
        void = " or ".join(dict.fromkeys(rule.words for rule in rules if rule.words))
        notes = " ".join(filter(None, [row.note, void and f"No reading if {void}."]))
        lines.append(f"| {name} | {', '.join(f'`{own}`' for own in row.gives)} | {notes} |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(sentence_list())
