import pytest

from cpsat_batch import read_instance
from tests.files.sheets import HEADER, refusal, saved
from tests.instances import ROOT


def table_of(folder, names, encoding):
    return saved(folder, "\n".join([HEADER, *(f"{name},5,100,10,20" for name in names.split())]), encoding=encoding)


@pytest.mark.parametrize(("sample", "name"), [("gbk.csv", "齿轮"), ("sjis.csv", "歯車")])
def test_the_samples(sample, name):
    assert read_instance(ROOT / "tests" / "samples" / "planner" / sample).items[0].name == name


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("gbk", "弹簧 轴承座 M8螺母"),
        ("cp950", "彈簧 軸承座 傳動軸"),
        ("cp932", "軸受 ばね"),
        ("cp932", "ﾎﾞﾙﾄ ﾅｯﾄ 歯車"),
        ("euc_jp", "クランク軸 フランジ ボルト"),
        ("cp949", "플랜지 베어링 스프링"),
        ("cp1251", "Болт Корпус Шестерня"),
        ("cp1252", "Äpfel Öl Größe"),
        ("cp1252", "Bend-90°"),
        ("cp1252", "Ø20"),
    ],
)
def test_a_few_names_tell_the_code_page(tmp_path, encoding, names):
    notes = []
    instance = read_instance(table_of(tmp_path, names, encoding), on_note=notes.append)
    assert [item.name for item in instance.items] == names.split()
    assert f"read as {encoding}" in notes[0]


@pytest.mark.parametrize(("encoding", "name"), [("gbk", "齿轮"), ("gbk", "轴"), ("cp949", "기어"), ("cp950", "齒輪")])
def test_where_the_bytes_cant_tell_the_error_shows_the_readings(tmp_path, encoding, name):
    path = table_of(tmp_path, name, encoding)
    message = refusal(read_instance, path)
    assert f"'{name}' ({encoding})" in message and "--encoding" in message
    assert read_instance(path, encoding=encoding).items[0].name == name
