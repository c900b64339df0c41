"""Lists of names in the code pages that spreadsheets still save in."""
# ruff: noqa: RUF001

import pytest

from lifesigns.common import text
from lifesigns.common.code_pages import PAGES
from lifesigns.common.tables import read_table

LISTS = [
    ("cp1252", "José Muñoz,Søren Bjørn,Jürgen Weiß,Þórður Guðmundsson,João Conceição,Seán Ó Briain"),
    ("cp1250", "Łukasz Wałęsa,Paweł Wiśniewski,Hans Müller"),
    ("cp1250", "Jiří Dvořák,Tomáš Černý,Zdeněk Růžička"),
    ("cp1250", "Szűcs Győző,Kovács Gergő,Tóth Ernő"),
    ("cp1251", "Олексій Шевченко,Ігор Бондаренко,Євген Ткачук"),
    ("cp1251", "ИВАНОВ ПЕТР,СИДОРОВ ОЛЕГ,ОРЛОВА АННА"),
    ("cp1253", "Γιώργος Παπαδόπουλος,Μαρία Νικολάου,Νίκος Βλάχος"),
    ("cp1253", "ΝΙΚΟΣ ΠΑΠΠΑΣ,ΜΑΡΙΑ ΓΕΩΡΓΙΟΥ,ΚΩΣΤΑΣ ΜΑΚΡΗΣ"),
    ("cp1254", "Ayşe Yılmaz,İbrahim Doğan,Çağrı Şahin"),
    ("cp1255", "דוד כהן,שרה לוי,משה מזרחי"),
    ("cp1256", "محمد علي,فاطمة حسن,أحمد خالد"),
    ("cp1257", "Jānis Bērziņš,Līga Kalniņa,Mārtiņš Ozoliņš"),
    ("cp874", "สมชาย ใจดี,สุดา แสงทอง,วิชัย ศรีสุข"),
    ("cp932", "山田 太郎,佐藤 花子,田中 さくら"),
    ("gb18030", "王伟,李娜,张建国"),
    ("gb18030", "赵志强,Médecin 1"),
    ("cp950", "陳志明,林淑芬,黃建宏"),
    ("cp949", "김민준,이서연,박지훈"),
    ("koi8_r", "Иван Петров,Ольга Смирнова,Сергей Кузнецов"),
    ("cp866", "Иван Петров,Ольга Смирнова,Сергей Кузнецов"),
    ("cp850", "Jürgen Müller,José Muñoz,Hélène Côté"),
    ("mac_roman", "Jürgen Müller,José Muñoz,Hélène Côté"),
]


def listed(names):
    return "subject,name\r\n" + "".join(f"{number},{name}\r\n" for number, name in enumerate(names.split(",")))


@pytest.mark.parametrize(("encoding", "names"), LISTS)
def test_a_few_names_are_read_as_written_and_the_page_is_named(encoding, names):
    data = listed(names).encode(encoding)
    table = read_table(data, {"subject": (), "name": ()}, "subject", 10)
    assert [row.cells["name"] for row in table.rows] == names.split(",")
    assert f"read as {PAGES[encoding].name};" in table.warnings[0]
    assert list(text.lines([data])) == listed(names).splitlines()


@pytest.mark.parametrize(
    "words",
    ["é", "Müller", "Bjørn", "Peña", "Åsa Öberg", "Noël – 1º", "37 °C ± 1", "£5", "Guðrún", "McÉvoy", "Äänismaa"],
)
def test_a_scrap_of_western_text_stays_western(words):
    assert text.decode(listed(words).encode("cp1252")) == listed(words)


def test_utf_8_is_not_taken_for_a_code_page_when_cut_or_added_to():
    data = "Иван 王伟\n".encode()
    assert all(list(text.lines([data[:cut], data[cut:]])) == ["Иван 王伟"] for cut in range(len(data)))
    assert text.decode(data + "Zoë\n".encode("cp1252")) == "Иван 王伟\nZoë\n"


def test_noise_that_looks_like_a_code_page_does_not_spoil_what_follows():
    assert list(text.lines(["Медик\n".encode("cp1251"), "Zoë\n".encode()])) == ["Медик", "Zoë"]
