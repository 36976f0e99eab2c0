<?xml version="1.0" encoding="UTF-8" standalone="yes"?>
{% macro paragraph(text, align="l", bold=false) %}
<w:p><w:pPr><w:spacing w:before="40" w:after="40"/><w:jc w:val="{{ {"r": "right", "c": "center"}.get(align, "left") }}"/></w:pPr>
{% for words, tag in text.runs %}
<w:r><w:rPr>{% if bold %}<w:b/>{% endif %}{% if tag == "i" %}<w:i/>{% elif tag %}<w:vertAlign w:val="{{ "subscript" if tag == "sub" else "superscript" }}"/>{% endif %}</w:rPr><w:t xml:space="preserve">{{ words }}</w:t></w:r>
{% endfor %}
</w:p>
{% endmacro %}
<w:document xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"><w:body>
{{ paragraph(caption) }}
<w:tbl>
<w:tblPr><w:tblW w:w="5000" w:type="pct"/>
<w:tblBorders><w:top w:val="single" w:sz="8"/><w:bottom w:val="single" w:sz="8"/></w:tblBorders>
<w:tblCellMar><w:left w:w="80" w:type="dxa"/><w:right w:w="80" w:type="dxa"/></w:tblCellMar></w:tblPr>
<w:tblGrid>{% for _ in align %}<w:gridCol w:w="{{ 9000 // align | length }}"/>{% endfor %}</w:tblGrid>
{% for row in lines %}
{% set head = loop.first %}
<w:tr>{% if head %}<w:trPr><w:tblHeader/></w:trPr>{% endif %}
{% for cell in row %}
<w:tc><w:tcPr>{% if row | length == 1 %}<w:gridSpan w:val="{{ align | length }}"/>{% endif %}{% if head %}<w:tcBorders><w:bottom w:val="single" w:sz="4"/></w:tcBorders>{% endif %}</w:tcPr>
{{ paragraph(cell, align[loop.index0], head or row | length == 1) }}</w:tc>
{% endfor %}
</w:tr>
{% endfor %}
</w:tbl>
{% for note in notes %}
{{ paragraph(note) }}
{% endfor %}
<w:p/>
</w:body></w:document>
