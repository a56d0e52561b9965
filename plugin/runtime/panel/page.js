// The page keeps no state of its own: each control posts its change, and all of them are drawn from
// the controller's answer.
'use strict';

const REFRESH_MS = 200;
const RETRY_MS = 2000;
const HEX = [...'0123456789ABCDEF'];
const LEADS = ['DTR', 'RTS', 'DSR', 'CTS', 'CD', 'RI'];
const LIGHTS = ['power', 'wait', 'load', 'program-display', 'address-compare', 'test',
                'program-stop', 'hard-stop', 'ccu-check'];
const ALARMS = ['test', 'program-stop', 'hard-stop', 'ccu-check'];
const SELECTORS = [
  ['function', 'Display / function select', 'wide', [
    ['4', 'Function 4'], ['5', 'Function 5'], ['6', 'Function 6'], ['tar', 'TAR & op register'],
    ['status', 'Status'], ['storage', 'Storage address'], ['register', 'Register address'],
    ['1', 'Function 1'], ['2', 'Function 2'], ['3', 'Function 3']]],
  ['mode', 'Mode select', 'wide', [
    ['compare-interrupt', 'Compare intrpt'], ['compare-stop', 'Compare stop'],
    ['process', 'Process'], ['step', 'Insn step']]],
  ['compare', 'Compare on', 'small', [['load', 'Load'], ['store', 'Store']]],
  ['diagnostic', 'Diagnostic control', 'narrow', [
    ['bypass', 'Bypass'], ['process', 'Process'], ['hard-stop', 'Hard stop']]],
];

const byId = id => document.getElementById(id);
const painters = [];  // Each takes the state and brings one part of the page up to date.

function add(parent, tag, className = '', text = '') {
  const element = parent.appendChild(document.createElement(tag));
  element.className = className;
  element.textContent = text;
  return element;
}

function setAttributes(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
}

function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

// Requests go one at a time and in order, so that a key acts on the switches set before it.
let queue = Promise.resolve();
let unsent = 0;

function request(method, path) {
  const token = location.hash.slice(1);
  ++unsent;
  queue = queue.then(async () => {
    let trouble = '';
    try {
      const headers = token ? {Authorization: `Bearer ${token}`} : {};
      const response = await fetch(path, {method, headers});
      if (response.ok) {
        const state = await response.json();
        // An older answer must not turn back a switch whose change is still on its way.
        if (unsent === 1) painters.forEach(paint => paint(state));
      } else {
        trouble = `Refused: ${await response.text()}`;
      }
    } catch {
      trouble = 'The controller does not answer.';
    }
    --unsent;
    setText(byId('trouble'), trouble);
    byId('trouble').hidden = !trouble;
    document.body.classList.toggle('stale', Boolean(trouble));
    return !trouble;
  });
  return queue;
}

async function refresh() {
  const answered = document.hidden || await request('GET', 'state');
  setTimeout(refresh, answered ? REFRESH_MS : RETRY_MS);
}

// Returns a function that lights the lamp or puts it out.
function lamp(parent, name, className = '') {
  const element = add(parent, 'i', `lamp ${className}`);
  element.setAttribute('role', 'img');
  return on => {
    element.classList.toggle('on', on);
    element.setAttribute('aria-label', `${name} ${on ? 'on' : 'off'}`);
  };
}

function buildDisplay(letter) {
  const row = add(byId('displays'), 'div', 'display');
  add(row, 'b', '', `Display ${letter}`);
  const lamps = [];
  for (const [byte, first] of [['X', 4], ['0', 0], ['1', 0]]) {
    const group = add(row, 'fieldset');
    group.setAttribute('aria-hidden', 'true');
    add(group, 'legend', '', `Byte ${byte}`);
    for (let bit = first; bit < 8; ++bit) {
      const cell = add(group, 'span', 'bit');
      lamps.unshift(add(cell, 'i', 'lamp'));
      add(cell, 'small', '', String(bit));
    }
  }
  const digits = add(row, 'output');
  setAttributes(digits, {id: `display-${letter}`, 'aria-label': `Display ${letter}`, 'aria-live': 'off'});
  painters.push(({lights, width}) => {
    lamps.forEach((each, bit) => {
      each.classList.toggle('on', Boolean(lights[letter] >> bit & 1));
      each.classList.toggle('absent', bit >= width);
    });
    setText(digits, lights[letter].toString(16).toUpperCase().padStart(5, '0'));
  });
}

function buildLight(name) {
  const cell = add(byId('lights'), 'span', 'light');
  const words = name.replace('-', ' ');
  cell.id = `light-${name}`;
  const light = lamp(cell, words, ALARMS.includes(name) ? 'alarm' : '');
  add(cell, 'span', '', words).setAttribute('aria-hidden', 'true');
  painters.push(state => light(state.lights[name]));
}

// A rotary switch. `positions` are [value, label], clockwise; `turned` gets the new value.
function dial(parent, {id, title, size, positions, turned}) {
  const face = add(parent, 'div', `dial ${size}`);
  const count = positions.length;
  const round = count === HEX.length;
  const angle = i => round ? i * 360 / count : (i - (count - 1) / 2) * Math.min(60, 300 / count);
  const knob = add(face, 'div', 'knob');
  setAttributes(knob, {id, role: 'slider', tabindex: 0, 'aria-label': title,
                       'aria-valuemin': 0, 'aria-valuemax': count - 1});
  let at = 0;
  const labels = positions.map(([, text], i) => {
    const x = Math.sin(angle(i) * Math.PI / 180);
    const y = -Math.cos(angle(i) * Math.PI / 180);
    const radius = count === 10 ? 54 : 44;
    const label = add(face, 'span', round || Math.abs(x) < 0.1 ? '' : x < 0 ? 'left' : 'right', text);
    label.style.left = `calc(50% + ${x * (round ? radius : 42)}px)`;
    label.style.top = `calc(50% - 9px + ${y * radius}px)`;
    label.setAttribute('aria-hidden', 'true');
    label.onclick = () => turn(i);
    return label;
  });
  add(face, 'b', '', title).setAttribute('aria-hidden', 'true');

  function show(index) {
    at = index;
    knob.style.transform = `rotate(${angle(at)}deg)`;
    setAttributes(knob, {'aria-valuenow': at, 'aria-valuetext': positions[at][1]});
    labels.forEach((label, i) => label.classList.toggle('chosen', i === at));
  }
  function turn(index) {
    show(round ? (index + count) % count : Math.max(0, Math.min(count - 1, index)));
    turned(positions[at][0]);
  }
  knob.onclick = event => {
    const box = face.getBoundingClientRect();
    turn(at + (event.clientX < box.left + box.width / 2 ? -1 : 1));
  };
  knob.onkeydown = event => {
    const next = {ArrowRight: at + 1, ArrowUp: at + 1, ArrowLeft: at - 1, ArrowDown: at - 1,
                  Home: 0, End: count - 1}[event.key];
    if (next === undefined) return;
    event.preventDefault();
    turn(next);
  };
  return {knob, turn, value: () => positions[at][0],
          show: value => show(positions.findIndex(([each]) => each === value))};
}

function buildDigits() {
  const turned = () => request('POST', `set/data/${dials.map(each => each.value()).join('')}`);
  const dials = [...'ABCDE'].map(title => dial(byId('digits'), {
    id: `switch-${title}`, title, size: '', positions: HEX.map(digit => [digit, digit]), turned}));
  dials.forEach(({knob, turn}, i) => knob.addEventListener('keydown', event => {
    const digit = HEX.indexOf(event.key.toUpperCase());
    if (digit < 0 || event.ctrlKey || event.altKey || event.metaKey) return;
    turn(digit);
    dials[i + 1]?.knob.focus();
  }));
  painters.push(state => dials.forEach((each, i) => each.show(state.switches.data[i])));
}

function buildSelector([id, title, size, positions]) {
  const turned = value => request('POST', `set/${id}/${value}`);
  const {show} = dial(byId('selectors'), {id, title, size, positions, turned});
  painters.push(state => show(state.switches[id]));
}

// Keeps one built element for each item of a list in the state. `build` returns its painter.
function paintList(listOf, nameOf, clear, build) {
  let names = null;
  let itemPainters = [];
  painters.push(state => {
    const items = listOf(state);
    if (names !== items.map(nameOf).join()) {
      names = items.map(nameOf).join();
      document.querySelectorAll(clear).forEach(element => element.remove());
      itemPainters = items.map(build);
    }
    items.forEach((item, i) => itemPainters[i](item));
  });
}

function buildChannel({name}) {
  const cell = add(byId('channels'), 'div', 'toggle');
  const light = lamp(cell, `Interface ${name} enabled`);
  const lever = add(cell, 'button');
  setAttributes(lever, {id: `channel-${name}`, role: 'switch', 'aria-label': `Enable interface ${name}`});
  add(cell, 'span', '', name).setAttribute('aria-hidden', 'true');
  lever.onclick = () =>
      request('POST', `set/${name}/${lever.getAttribute('aria-checked') === 'true' ? 'off' : 'on'}`);
  return channel => {
    light(channel.enabled);
    lever.setAttribute('aria-checked', channel.on);
  };
}

function buildLine({address}) {
  const body = add(byId('lines').firstElementChild, 'tbody');
  body.id = `line-${address.slice(0, 3)}`;
  const row = add(body, 'tr');
  add(row, 'td', '', address);
  const device = add(row, 'td');
  const leads = LEADS.map(lead => lamp(add(row, 'td'), lead));
  const counts = ['sent', 'received'].map(key => [key, add(row, 'td', 'count')]);
  const clients = add(add(body, 'tr'), 'td', 'clients');
  clients.colSpan = row.cells.length;
  return line => {
    setText(device, line.device);
    leads.forEach((light, i) => light(line.leads.split(' ').includes(LEADS[i])));
    for (const [key, cell] of counts) {
      cell.classList.toggle('moving', cell.textContent !== String(line[key]));
      setText(cell, String(line[key]));
    }
    setText(clients, [line.socket, ...line.sessions].join('\n'));
  };
}

['a', 'b'].forEach(buildDisplay);
LIGHTS.forEach(buildLight);
buildDigits();
SELECTORS.forEach(buildSelector);
paintList(state => state.channels, channel => channel.name, '.toggle', buildChannel);
paintList(state => state.lines, line => line.address, 'tbody', buildLine);
painters.push(state => {
  document.title = state.model;
  setText(byId('model'), state.model);
  setText(byId('state'), `CCU ${state.state}`);
});
for (const key of byId('keys').children) key.onclick = () => request('POST', `press/${key.id}`);
byId('lamp-test').onclick = ({target}) =>
    target.setAttribute('aria-pressed', document.body.classList.toggle('lamp-test'));
refresh();
