"""The words that tables use for periods, units and groups of people. Add a language here."""

from functools import lru_cache

from tbdash.data.parsing.words import word_list, word_set

# Where an abbreviation fits two languages, the earlier one has it.
_MONTHS = [
    word_list(names)
    for names in (
        "january february march april may june july august september october november december",
        "enero febrero marzo abril mayo junio julio agosto setiembre octubre noviembre diciembre",
        "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
        "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
        "januar februar märz april mai juni juli august september oktober november dezember",
        "jänner feber maerz april mai juni juli august septiembre oktober november dezember",
        "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre "
        "dicembre",
        "januari februari maart april mei juni juli augustus september oktober november december",
        "januari februari maret april mei juni juli agustus september oktober november desember",
        "januari februari machi aprili mei juni julai agosti septemba oktoba novemba desemba",
        "januari februari mrt april maj juni juli augusti september oktober november december",
        "januari februari mac april mei jun julai ogos september oktober november disember",
        "ianuarie februarie martie aprilie mai iunie iulie august septembrie octombrie noiembrie "
        "decembrie",
        "ocak şubat mart nisan mayıs haziran temmuz ağustos eylül ekim kasım aralık",
        "styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad "
        "grudzień",
        "január február március április május június július augusztus szeptember október november "
        "december",
        "leden únor březen duben květen červen červenec srpen září říjen listopad prosinec",
        "tammikuu helmikuu maaliskuu huhtikuu toukokuu kesäkuu heinäkuu elokuu syyskuu lokakuu "
        "marraskuu joulukuu",
        "январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь",
        "января февраля марта апреля мая июня июля августа сентября октября ноября декабря",
        "січень лютий березень квітень травень червень липень серпень вересень жовтень листопад "
        "грудень",
        "ιανουάριος φεβρουάριος μάρτιος απρίλιος μάιος ιούνιος ιούλιος αύγουστος σεπτέμβριος "
        "οκτώβριος νοέμβριος δεκέμβριος",
        "يناير فبراير مارس أبريل مايو يونيو يوليو أغسطس سبتمبر أكتوبر نوفمبر ديسمبر",
        "जनवरी फरवरी मार्च अप्रैल मई जून जुलाई अगस्त सितंबर अक्टूबर नवंबर दिसंबर",
        "มกราคม กุมภาพันธ์ มีนาคม เมษายน พฤษภาคม มิถุนายน กรกฎาคม สิงหาคม กันยายน ตุลาคม พฤศจิกายน ธันวาคม",
    )
]
_SHORTEST_ABBREVIATION = 3

# The periods that a word may name, the likeliest first: KW is a German week or a Dutch quarter.
PERIOD_NAMES: dict[str, tuple[str, ...]] = {
    word: units
    for units, names in {
        ("month",): "m mm month mes mois monat maand mese månad måned miesiąc měsíc luna ay bulan "
        "mwezi tháng месяц місяць μήνας شهر الشهر माह महीना เดือน 月 月份 월",
        ("quarter",): "q qtr quarter t tr trim trimestre trimester trimestrul quartal kwartaal "
        "kwartał kvartal k kv čtvrtletí çeyrek triwulan tw kuartal robo quý квартал кв τρίμηνο "
        "ربع الربع तिमाही ไตรมาส 季度 季 四半期 분기",
        ("half",): "h hy half semester semestre halbjahr hj półrocze полугодие 半年 半期 반기",
        ("week",): "w wk week epiweek ew se semana semaine woche kalenderwoche settimana vecka uke "
        "tydzień hafta minggu tuần неделя 周 週 주",
        ("half", "week"): "s sem",
        ("week", "quarter"): "kw",
        ("day",): "day dia jour tag dag giorno день 日 일",
    }.items()
    for word in word_list(names)
}
NUMERALS = {
    word: number
    for names in (
        "i ii iii iv v vi vii viii ix x xi xii",
        "一 二 三 四 五 六 七 八 九 十 十一 十二",
        "上 下",
        "first second third fourth",
        "primer segundo tercer cuarto",
        "primeiro segundo terceiro quarto",
        "premier deuxième troisième quatrième",
        "primo secondo terzo",
        "erstes zweites drittes viertes",
    )
    for number, word in enumerate(word_list(names), start=1)
}
YEAR = word_list(
    "year years yr année an año anio anno jahr jaar rok yıl tahun mwaka năm år vuosi év anul год "
    "рік година έτος سنة السنة عام वर्ष साल ปี 年 年份 년 연도"
)
FISCAL = word_set("fy fiscal financial ef exercice ejercicio 年度")
# These add nothing to a date: "the 1st of March", "Monday", the X that R puts before a heading.
FILLERS = frozenset(YEAR) | word_set(
    "cy calendar y f jj г года de del do of the st nd rd th er e eme re o 第 monday "
    "tuesday wednesday thursday friday saturday sunday mon tue wed thu fri sat sun"
)
UNTIL = word_set("to through thru until till a à al au até hasta bis tot sd по 至 到")
MONTHS_COUNTED = word_set("months meses mois monate mesi bulan месяцев месяца мес 个月")
# A remark with one of these says that a row covers less than its year.
INCOMPLETE = MONTHS_COUNTED | word_set(
    "partial part incomplete ytd far half weeks quarters parcial partiel partielle parziale "
    "incompleto incomplet unvollständig semanas semaines wochen trimestres неполный 截至"
)
BEGINNING = word_set("start begin beginning from desde inicio début von anfang")
ENDING = word_set("end ending ended to until hasta fin fim bis ende")

SIZES = {
    word: size
    for size, names in {
        100: "cent ciento cento",
        10**3: "thousand thousands mil miles mille milliers milhares tausend ribu тыс тысяч 1k",
        10**5: "lakh lakhs 100k",
        10**6: "million millions millón millones milhão milhões millionen juta млн 1m",
    }.items()
    for word in word_list(names)
}
RATE = word_set("rate rates tasa taxa taux tasso coeficiente ziffer oran hızı")
NUMBER = word_set("num number numbers count counts número nombre anzahl jumlah число")
COUNTED = NUMBER | word_set(
    "cases total deaths notifications people persons casos cas fälle óbitos muertes décès"
)

# Labels with these words are no places, and nor are those under a heading with one of the next.
CATEGORIES = word_set(
    "male female males females men women boys girls sexes hombre hombres mujer mujeres "
    "masculino femenino feminino homens mulheres hommes femmes masculin féminin männlich "
    "weiblich männer frauen maschi femmine mannen vrouwen laki perempuan erkek kadın мужчины "
    "женщины 男 女 男性 女性 남자 여자 adults children under years años ans anos jahre "
    "urban rural pulmonary extrapulmonary positive negative relapse born incidence incidencia "
    "inzidenz prevalence mortality mortalidad mortalité population población população "
    "susceptible infected infectious recovered"
)
BREAKDOWNS = word_set(
    "sex sexo sexe gender geschlecht пол 性别 age edad âge idade etaria alter altersgruppe "
    "возраст 年龄 category categoría catégorie kategorie status indicador indicateur indikator "
    "показатель 指标 metric outcome compartment birthplace origin nationality ethnicity race "
    "risk antigen vaccine disease cause form type tipo source unit units"
)


@lru_cache(maxsize=4096)
def month_number(word: str) -> int | None:
    """From 1 to 12 for a month's folded name or its abbreviation, and else `None`."""
    for names in _MONTHS:
        if word in names:
            return names.index(word) + 1
    for names in _MONTHS if len(word) >= _SHORTEST_ABBREVIATION else ():
        numbers = [number for number, name in enumerate(names, start=1) if name.startswith(word)]
        if len(numbers) == 1:
            return numbers[0]
    return None
