import pytest
from hypothesis import given
from hypothesis import strategies as st

from tadaki_abm.support.textfile import HEAD, read_text

WORDS = ["Länge", "m/s²", "µ", "°", "€", "±", "“a”", "½", "Zoé", "\u00a0", "κ", "V̄", "−1", "車"]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@given(st.lists(st.sampled_from(WORDS), max_size=3))
def test_a_small_file_with_symbols_reads_as_it_was_written(tmp_path_factory, encoding, words):
    content = f"# {' '.join(words)}\nkappa = 6\n".encode(encoding, "ignore")
    (file := tmp_path_factory.getbasetemp() / "small.toml").write_bytes(content)
    assert read_text(file, 1000) == content.decode(encoding)


@pytest.mark.parametrize("shift", range(4))
def test_a_character_across_the_end_of_what_is_looked_at_does_no_harm(tmp_path, shift):
    text = "a" * shift + "1,🚗\n" * HEAD
    (tmp_path / "long.csv").write_text(text, encoding="utf-8")
    assert read_text(tmp_path / "long.csv", 10 * HEAD) == text


@pytest.mark.parametrize(("remark", "encoding"), [("Ťažké", "cp1250"), ("車両", "shift_jis")])
def test_the_numbers_of_a_file_in_any_code_page_are_read(tmp_path, remark, encoding):
    (tmp_path / "s.toml").write_text(f"# {remark}\nkappa = 6\n", encoding=encoding)
    assert read_text(tmp_path / "s.toml", 1000).endswith("\nkappa = 6\n")
