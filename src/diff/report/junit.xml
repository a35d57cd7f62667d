<?xml version="1.0" encoding="UTF-8"?>
<!-- glossmeter results -->
<testsuites name="{{ suite }}" tests="{{ cases | length }}" failures="{{ failures }}" errors="{{ errors }}" time="{{ time }}">
  <testsuite name="{{ suite }}" tests="{{ cases | length }}" failures="{{ failures }}" errors="{{ errors }}" time="{{ time }}">
    {%- for case in cases %}
    {%- set pair = case.text %}
    <testcase classname="{{ suite }}" name="{{ pair.name }}" time="{{ case.time }}">
      {%- if case.attachments %}
      <properties>
        {%- for file in case.attachments %}
        <property name="attachment" value="{{ file }}"/>
        {%- endfor %}
      </properties>
      {%- endif %}
      {%- if pair.status != "pass" %}
      {%- set element = "error" if pair.status == "error" else "failure" %}
      <{{ element }} type="{{ pair.status }}" message="{{ pair.reasons | join('; ') }}">{{ pair.reasons | join("\n") }}</{{ element }}>
      {%- endif %}
      <system-out>reference {{ pair.reference }}
test {{ pair.test }}
{% for name, value in pair.metrics %}{{ name }} {{ value }}
{% endfor %}{% for warning in pair.warnings %}warning: {{ warning }}
{% endfor %}{% for note in pair.notes %}{{ note }}
{% endfor %}{% for file in case.attachments %}[[ATTACHMENT|{{ file }}]]
{% endfor %}</system-out>
    </testcase>
    {%- endfor %}
    {%- if skipped %}
    <system-out>{{ skipped | join("\n") }}</system-out>
    {%- endif %}
  </testsuite>
</testsuites>
