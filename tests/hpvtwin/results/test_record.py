from hpvtwin.results.record import checksum


def test_the_checksum_of_a_long_file_sees_every_part_and_no_line_ending(tmp_path):
    def of(content):
        (tmp_path / "table").write_bytes(content)
        return checksum(tmp_path / "table")

    text = b"1,2\n" * 600_000
    assert of(text) == of(text.replace(b"\n", b"\r\n")) == of(text[:-1])
    assert len({of(text), of(b"3" + text[1:]), of(text[:-2])}) == 3
